import gzip
import re

import cadquery as cq
import numpy as np
import pytest
from OCP.Interface import Interface_Static
from OCP.Message import Message

from cadtol.cad.reading import read_model
from cadtol.cad.sources import step_model, tree
from cadtol.cad.sources.code_pages import guess_code_page
from cadtol.cad.step_file import read_bytes
from cadtol.errors import CadtolError
from cadtol.joints.contacts import find_contacts
from tests.cad.solids import ASKEW, assembly_of, box, plate, rod, same_points


def saved(assembly, path):
    assembly.export(str(path))
    return path


def edited(source, path, old, new):
    text, count = re.subn(old, new, source.read_text(), count=1, flags=re.DOTALL)
    assert count
    path.write_text(text)
    return path


def names(assembly):
    return [part.name for part in assembly.parts]


def centres(assembly):
    return np.array([part.place(np.zeros(3)) for part in assembly.parts])


@pytest.fixture
def nested():
    pin = rod(6, 10)
    pair = cq.Assembly(box(40, 10, 2, (0, 0, 10)), name="bar")
    pair.add(pin, name="left", loc=cq.Location((-15, 0, 0)))
    pair.add(pin, name="right_part", loc=cq.Location((15, 0, 0)))
    top = cq.Assembly(name="top", loc=cq.Location((0, 0, 100)))
    top.add(pair, name="front", loc=cq.Location((0, 50, 0), (0, 0, 1), 90))
    return top.add(pair, name="back", loc=cq.Location((0, -50, 0)))


def test_nested_and_repeated_instances(nested):
    assembly = read_model(nested)
    places = dict(zip(names(assembly), centres(assembly).round(9).tolist(), strict=True))
    assert places == {
        "front": [0, 50, 100],
        "left#1": [0, 35, 100],
        "right_part#1": [0, 65, 100],
        "back": [0, -50, 100],
        "left#2": [-15, -50, 100],
        "right_part#2": [15, -50, 100],
    }
    assert len({part.product for part in assembly.parts if "#" in part.name}) == 1
    assert assembly.parts[names(assembly).index("left#2")].path == ("back",)
    assert assembly.name == "top"


def test_nested_instances_in_a_file(nested, tmp_path):
    # CadQuery's export mixes up the names in a sub-assembly that it writes twice.
    assembly = read_model(saved(nested, tmp_path / "nested.step"))
    assert same_points(centres(assembly), centres(read_model(nested)), 1e-9)
    assert len(set(names(assembly))) == 6
    assert len(assembly.products) == 2
    assert {len(part.occurrence) for part in assembly.parts} == {3}


def test_a_node_with_a_shape_and_children_keeps_its_name(tmp_path):
    model = cq.Assembly(plate(6), name="base").add(rod(6, 10), name="spare_part")
    assert names(read_model(model)) == ["base", "spare_part"]
    assert names(read_model(saved(model, tmp_path / "a.step"))) == ["base", "spare_part"]


def test_numbers_lead_back_to_the_file(cases):
    path = cases / "flange.step"
    assembly, text = read_model(path), path.read_text()
    assert assembly.files == (path,)
    for product in assembly.products:
        assert product.source == path
        for face in product.faces:
            (number,) = face.entities
            surface = re.search(rf"#{number} = ADVANCED_FACE\('',\([^)]*\),\s*(#\d+)", text)[1]
            assert f"{surface} = {'PLANE' if face.surface == 'plane' else 'CYLINDRICAL'}" in text
    for part in assembly.parts:
        (number,) = part.occurrence
        assert re.search(rf"#{number} = NEXT_ASSEMBLY_USAGE_OCCURRENCE\('\d+','{part.name}'", text)


def test_numbers_need_not_be_in_order(cases, tmp_path):
    text = (cases / "shaft.step").read_text().replace("DATA;", "DATA; /* #7 = 'x */")
    (tmp_path / "a.step").write_text(re.sub(r"#(\d+)", lambda m: f"#{9000 - 2 * int(m[1])}", text))
    before, after = read_model(cases / "shaft.step"), read_model(tmp_path / "a.step")
    for one, two in zip(before.products[0].faces, after.products[0].faces, strict=True):
        assert two.entities == (9000 - 2 * one.entities[0],)


def test_equal_copies_of_a_product_are_one_product(tmp_path):
    model = assembly_of(a=rod(6, 10), b=rod(6, 10), c=rod(6, 11), other=rod(6, 10))
    path = saved(model, tmp_path / "copies.step")
    path.write_text(re.sub(r"PRODUCT\('[abc]','[abc]'", "PRODUCT('pin','pin'", path.read_text()))
    assembly = read_model(path)
    assert names(assembly) == ["a", "b", "c", "other"]
    assert [part.product for part in assembly.parts] == [0, 0, 1, 2]
    assert [product.name for product in assembly.products] == ["pin", "pin", "other"]
    assert {len(face.entities) for face in assembly.products[0].faces} == {2}


@pytest.mark.parametrize("through_step", [False, True])
def test_each_solid_of_a_product_is_a_part(through_step, tmp_path):
    solids = [box(10, 10, 5), box(8, 8, 5).moved(cq.Location((0, 0, 5))), rod(4, 4, (30, 0, 0))]
    model = assembly_of(weld=cq.Compound.makeCompound(solids))
    assembly = read_model(saved(model, tmp_path / "a.step") if through_step else model)
    assert names(assembly) == ["weld#1", "weld#2", "weld#3"]
    assert [product.name for product in assembly.products] == ["weld"] * 3
    (warning,) = find_contacts(assembly).warnings
    assert "separate parts" in warning
    assert warning.endswith(": weld#1 and weld#2.")


def test_a_single_part_reads(tmp_path):
    cq.exporters.export(cq.Workplane(obj=plate(6)), str(tmp_path / "lid.step"))
    assembly = read_model(tmp_path / "lid.step")
    assert (assembly.name, names(assembly)) == ("lid", ["lid"])
    assert find_contacts(assembly).found == ()


def test_unnamed_parts_get_the_same_names_each_time():
    model = cq.Assembly().add(box(1, 1, 1)).add(box(2, 2, 2))
    assert names(read_model(model)) == ["part#1", "part#2"]


def test_a_mirrored_instance_is_mirrored(tmp_path):
    model = assembly_of(base=box(60, 60, 10).cut(rod(6.1, 10, (20, 7, 0))))
    model.add(rod(6, 10, (20, -7, 0)), name="pin")
    source = saved(model, tmp_path / "plain.step")
    last = re.findall(r"(#\d+) = ITEM_DEFINED_TRANSFORMATION", source.read_text())[-1]
    mirror = f"""{last} = CARTESIAN_TRANSFORMATION_OPERATOR_3D('','','',#9001,#9002,#9004,1.,#9003);
        #9001 = DIRECTION('',(1.,0.,0.)); #9002 = DIRECTION('',(0.,-1.,0.));
        #9003 = DIRECTION('',(0.,0.,1.)); #9004 = CARTESIAN_POINT('',(0.,0.,2.));"""
    assembly = read_model(edited(source, tmp_path / "a.step", rf"{last} = ITEM_DEF[^;]*;", mirror))
    assert assembly.parts[1].rotation == pytest.approx(np.diag([1, -1, 1]))
    (contact,) = find_contacts(assembly).found
    assert sorted(contact.corners.round(9).tolist()) == [[20, 7, 2], [20, 7, 10]]


@pytest.fixture
def split(tmp_path):
    """An assembly whose one part is defined in another file."""
    folder = tmp_path / "Bügel 部品"
    folder.mkdir()
    model = cq.Assembly(name="top").add(box(1, 1, 1), name="pin", loc=ASKEW)
    text = saved(model, tmp_path / "whole.step").read_text()
    definition = re.search(r"OCCURRENCE\('\d+','pin','',#\d+,(#\d+)", text)[1]
    text = re.sub(r"ADVANCED_BREP_(SHAPE_REPRESENTATION\('',\(#\d+),#\d+", r"\1", text)
    text = re.sub(r"MANIFOLD_SOLID_BREP\([^)]*\)", "DIRECTION('',(1.,0.,0.))", text)
    reference = rf"""#9001 = DOCUMENT_FILE('C:\\cad\\Pin.STEP','','',#9002,'',$);
        #9002 = DOCUMENT_TYPE('geometry'); #9003 = DOCUMENT_REPRESENTATION_TYPE('digital',#9001);
        #9004 = APPLIED_DOCUMENT_REFERENCE(#9001,'',({definition}));ENDSEC;"""
    (folder / "top.step").write_text(reference.join(text.rsplit("ENDSEC;", 1)))
    return folder / "top.step"


def test_external_references_are_followed(split, tmp_path, monkeypatch):
    cq.exporters.export(cq.Workplane(obj=rod(6, 10)), str(tmp_path / "pin.step"))
    (tmp_path / "pin.step").rename(split.parent / "pin.step")
    monkeypatch.chdir(tmp_path)
    assembly = read_model(split.relative_to(tmp_path))
    assert [file.name for file in assembly.files] == ["top.step", "pin.step"]
    assert assembly.products[0].source.name == "pin.step"
    assert assembly.feature_id(assembly.refs()[0]) == "pin/pin6@0_0_5"
    assert assembly.parts[0].translation == pytest.approx([31.7, -12.3, 57.9])


def test_a_missing_or_circular_reference_is_refused(split):
    with pytest.raises(CadtolError, match=r"'pin' is defined in .*Pin\.STEP', which is missing"):
        read_model(split)
    (split.parent / "Pin.STEP").write_bytes(split.read_bytes())
    with pytest.raises(CadtolError, match="refers to itself"):
        read_model(split)


def test_a_gzipped_file_reads(cases, tmp_path):
    (tmp_path / "a.STP.gz").write_bytes(gzip.compress((cases / "shaft.step").read_bytes()))
    assert names(read_model(tmp_path / "a.STP.gz")) == ["housing", "shaft"]


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *(("Gehäuse", "utf-8"), ("Gehäuse Größe", "cp1252"), ("Pièce côté Ø8", "cp1252")),
        *(("MİL YATAĞI", "cp1254"), ("Wał główny", "cp1250"), ("Корпус вала", "cp1251")),
        *(("ハウジング表", "cp932"), ("轴承座", "gb2312"), ("하우징", "euc_kr")),
    ],
)
def test_names_in_a_code_page(cases, tmp_path, name, page):
    data = (cases / "shaft.step").read_bytes().replace(b"housing", name.encode(page))
    assert guess_code_page(data) == page
    (tmp_path / "a.step").write_bytes(data)
    assembly = read_model(tmp_path / "a.step")
    assert names(assembly) == [name, "shaft"]
    assert len(assembly.warnings) == (page != "utf-8")


def test_a_stray_byte_does_not_spoil_the_other_names(cases, tmp_path):
    data = (cases / "shaft.step").read_bytes().replace(b"housing", "Gehäuse".encode())
    (tmp_path / "a.step").write_bytes(data.replace(b"'shaft','',", b"'\xd820','',", 1))
    assert names(read_model(tmp_path / "a.step"))[0] == "Gehäuse"


def test_escaped_names(cases, tmp_path):
    text = (
        (cases / "shaft.step")
        .read_text()
        .replace("housing", r"O''Neil (6''), ''A'', \X2\00C4\X0\ #1=")
    )
    (tmp_path / "a.step").write_text(text)
    assert names(read_model(tmp_path / "a.step"))[0] == "O'Neil (6'), 'A', Ä #1="


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        (r".*", "", "empty"),
        (r".*", "solid cube\nendsolid\n", "not a STEP file"),
        (r"#400 = .*", "", "truncated"),
        (r"DATA;.*ENDSEC;", "DATA;ENDSEC;", "damaged|no solid"),
        (r"#\d+ = VERTEX_POINT[^;]*;", "", r"#\d+: .*refers to one that is missing"),
        (r"#\d+ = ITEM_DEFINED_TRANSFORMATION[^;]*;", "", "missing or unknown"),
        (r"= EDGE_CURVE", "= FOREIGN_CURVE", "missing or unknown"),
        (r"= PLANE\(", "= PLANE((", "damaged"),
        (r"(OCCURRENCE\('\d+','housing','',)(#\d+),#\d+", r"\1\2,\2", "contain each other"),
        (r"= NEXT_ASSEMBLY_USAGE", "= FOREIGN_USAGE", r"#\d+: .*no known kind of instance"),
        (r"(TRANSFORMATION\('','',#\d+,)#\d+", r"\1#12", r"#\d+: .*no coordinate system"),
        (r"(WITH_TRANSFORMATION\()#\d+", r"\1#12", r"#\d+: .*(no coordinate system|missing)"),
    ],
    ids=[
        "empty",
        "stl",
        "cut",
        "no data",
        "no vertex",
        "no placement",
        "alien",
        "syntax",
        "loop",
        "alien instance",
        "point as axes",
        "point as transformation",
    ],
)
def test_a_bad_file_is_refused_by_name_and_in_silence(cases, tmp_path, capfd, old, new, words):
    with pytest.raises(CadtolError, match=f"bad.step.*({words})"):
        read_model(edited(cases / "shaft.step", tmp_path / "bad.step", old, new))
    assert capfd.readouterr().out == ""


def test_no_missing_placement_is_replaced_by_another(cases, tmp_path):
    text = (cases / "dowels.step").read_text()
    for placement in re.findall(r"#\d+ = ITEM_DEFINED_TRANSFORMATION[^;]*;", text):
        (tmp_path / "a.step").write_text(text.replace(placement, ""))
        with pytest.raises(CadtolError, match="missing"):
            read_model(tmp_path / "a.step")


def test_a_placement_by_the_axes_of_a_face_is_warned_of(cases, tmp_path):
    axes = re.search(r"CYLINDRICAL_SURFACE\('',(#\d+)", (cases / "dowels.step").read_text())[1]
    path = edited(
        cases / "dowels.step",
        tmp_path / "a.step",
        r"(TRANSFORMATION\('','',#\d+,)#\d+",
        rf"\1{axes}",
    )
    assert ["Check where that part lies" in each for each in read_model(path).warnings] == [True]


def test_a_perforated_model_is_read_alike_with_fewer_repairs(cases, monkeypatch):
    monkeypatch.setenv("CADTOL_CACHE", "off")
    plain = read_model(cases / "flange.step")
    monkeypatch.setattr(step_model, "_MANY_HOLES", 2)
    found = read_model(cases / "flange.step")
    areas = [
        {each.feature_id(r): each.design(r).area for r in each.refs()} for each in (found, plain)
    ]
    assert areas[0] == pytest.approx(areas[1])
    assert ["taken as written" in warning for warning in found.warnings] == [True]


def test_a_mesh_is_no_solid(inputs):
    with pytest.raises(CadtolError, match=r"mesh-only\.step: The model holds no solid"):
        read_model(inputs / "mesh-only.step")


@pytest.mark.parametrize("name", ["lower-case.step", "wrapped-at-72.step"])
def test_lower_case_and_cut_lines_change_nothing(cases, inputs, name):
    found, plain = read_model(inputs / name), read_model(cases / "two-pins.step")
    assert [*map(found.feature_id, found.refs())] == [*map(plain.feature_id, plain.refs())]
    assert np.array_equal(centres(found), centres(plain)) and not found.warnings


def test_surfaces_are_never_dropped_in_silence(tmp_path):
    sheet = cq.Face.makePlane(10, 10)
    with pytest.raises(CadtolError, match="no solid"):
        read_model(saved(assembly_of(sheet=sheet), tmp_path / "a.step"))
    model = assembly_of(sheet=sheet, pin=rod(6, 10), closed=box(5, 5, 5).Shells()[0])
    for assembly in (read_model(model), read_model(saved(model, tmp_path / "b.step"))):
        assert names(assembly) == ["pin", "closed"]
        assert ["'sheet' has 1 face" in warning for warning in assembly.warnings] == [True]


def test_too_many_parts_are_refused(cases, nested, monkeypatch):
    monkeypatch.setattr(tree, "MAX_PARTS", 5)
    monkeypatch.setenv("CADTOL_CACHE", "off")
    for source in (cases / "flange.step", nested):
        with pytest.raises(CadtolError, match="the limit is 5"):
            read_model(source)


def test_the_kernel_settings_are_neither_heeded_nor_changed(cases):
    expected = centres(read_model(cases / "flange.step"))
    printers = Message.DefaultMessenger_s().Printers().Length()
    Interface_Static.SetCVal_s("xstep.cascade.unit", "M")
    try:
        assembly = read_model(cases / "flange.step")
        assert Interface_Static.CVal_s("xstep.cascade.unit") == "M"
    finally:
        Interface_Static.SetCVal_s("xstep.cascade.unit", "MM")
    assert centres(assembly) == pytest.approx(expected)
    assert assembly.products[0].features[0].size == 110
    assert Message.DefaultMessenger_s().Printers().Length() == printers > 0


def test_a_keyword_is_found_in_any_case_and_across_a_cut_line(tmp_path):
    path = tmp_path / "cut.step"
    path.write_bytes(b"ISO-10303-21;\r\n#1=document_fi\r\nle('a');\r\nEND-ISO-10303-21;")
    assert b"DOCUMENT_FILE" in read_bytes(path, if_any=[b"DATUM", b"DOCUMENT_FILE"])
    assert read_bytes(path, if_any=[b"DATUM"]) == b""
