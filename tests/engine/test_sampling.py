"""Counts and intervals, by both methods."""

import json
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy import stats

from cadtol.commands.problem import prepare
from cadtol.core.engine import exact, fallback, kernel
from cadtol.core.engine.interior import compile_kernel
from cadtol.core.engine.kernel import fill_with_normals
from cadtol.core.engine.normals import generator, standard_normals
from cadtol.core.engine.system import TOLERANCE, Polygon
from cadtol.core.monte_carlo import sampling
from cadtol.core.monte_carlo.chunks import Simulation
from cadtol.core.monte_carlo.sampling import clopper_pearson, iterative, monte_carlo
from cadtol.core.process import Distribution, Process
from cadtol.core.questions.question import questions
from cadtol.core.settings import Settings, no_progress
from tests.engine.models import ONE, build, fails, flange, two_pins, units

ADJUSTED = two_pins(0.045, (0.06, 0.08), "adjusted")


def estimates(method, model, **settings):
    return [found.estimate for found in method(model, questions(model), Settings(**settings))]


def tail(beta):
    return build({"a": (0.0, 1.0)}, at_least=[{ONE: beta, "a": -1}])


@pytest.mark.parametrize("name", ["two-pins", "connector", "flange", "dowels", "shaft"])
def test_the_cases_have_their_known_answers(cases, name):
    model = prepare(cases / f"{name}.yaml").model
    known = json.loads((cases / f"{name}.expected.json").read_text())
    known = [known["assembly"], *known.get("requirements", {}).values()]
    both = (estimates(method, model, samples=300_000) for method in (monte_carlo, iterative))
    for expected, plain, bracketed in zip(known, *both, strict=True):
        p = expected["probability"]
        error = np.hypot(expected["standard_error"], np.sqrt(p * (1 - p) / plain.samples))
        assert plain.probability == pytest.approx(p, abs=4 * error)
        assert bracketed.failures == plain.failures
        assert bracketed.linearization[-1].rci <= 0.01
        for line in bracketed.linearization:
            assert min(line.inner, line.outer) <= plain.probability <= max(line.inner, line.outer)


@pytest.mark.parametrize("model", [two_pins(0.045, (-0.15, 0.15)), ADJUSTED, flange(3)])
def test_the_table_equals_full_runs_on_each_polygon(model):
    """The full runs take every unit to its optimum, with no screen and nothing carried over."""
    count, job = 2000, Simulation(model, questions(model), seed=3)
    z = job.draws.normals(3, 0, count)

    def feasible(systems, facets, inner):
        polygons = (system.linearized(Polygon(facets, inner)) for system in systems)
        return np.array([exact.margin(rows, z).value >= -TOLERANCE for rows in polygons])

    def full_run(question, facets, inner):
        if question.keeps:
            assembles = feasible(question.blocks, facets, not inner).all(axis=0)
            return assembles & ~feasible(question.keeps, facets, inner)[0]
        assembles = feasible(question.blocks, facets, inner).all(axis=0)
        if question.requirement is None:
            return ~assembles
        return assembles & feasible(question.breaks, facets, inner).any(axis=0)

    found = estimates(iterative, model, samples=count, seed=3, rci=0.03)
    for question, estimate in zip(job.questions, found, strict=True):
        uncertain, table = count, estimate.linearization
        assert [line.facets for line in table] == [4, 12, 36, 108][: max(2, len(table))]
        for line in table:
            inner, outer = (full_run(question, line.facets, side) for side in (True, False))
            assert (line.inner, line.outer) == (inner.mean(), outer.mean())
            assert max(line.inner_solves, line.outer_solves) == uncertain
            assert (line.rci <= 0.03) == (line is table[-1])
            uncertain = (inner != outer).sum()
        lesser, greater = sorted((inner.sum(), outer.sum()))
        assert lesser <= estimate.failures <= greater
        ends = clopper_pearson(lesser, count)[0], clopper_pearson(greater, count)[1]
        assert estimate.interval == ends


def test_steps_that_were_not_foreseen_give_the_same_table(monkeypatch):
    foreseen = estimates(iterative, ADJUSTED, samples=70_000)
    monkeypatch.setattr(sampling, "_DISAGREEMENT", 0.0)
    assert estimates(iterative, ADJUSTED, samples=70_000) == foreseen


@pytest.mark.parametrize("method", [monte_carlo, iterative])
def test_a_seed_gives_the_same_units_for_any_jobs(method):
    model, asked = two_pins(), questions(two_pins())
    one, three, other = (
        method(model, asked, Settings(jobs=jobs, seed=seed))
        for jobs, seed in ((1, 0), (3, 0), (1, 1))
    )
    for a, b, c in zip(one, three, other, strict=True):
        assert a.estimate == b.estimate != c.estimate
        assert np.array_equal(a.failing(), b.failing())


def test_a_general_solver_settles_what_the_kernel_leaves_open(monkeypatch):
    model = two_pins(0.03, (-0.1, 0.1))
    w, asked = units(model, 40), questions(model)

    def answers():
        failed = [fails(model, question, w) for question in asked]
        return np.array([*failed, asked[1].greatest(w)])

    def gives_up(problem, goal, w, units, found, memory):
        found.verdicts[:] = kernel.OPEN

    expected = answers()
    assert expected[0].any() and expected[1].any()
    monkeypatch.setattr(kernel, "run", gives_up)
    assert answers() == pytest.approx(expected, abs=1e-6, nan_ok=True)


def test_failing_units_fail_and_are_normal_where_nothing_looks():
    model = two_pins(0.045)
    assembly = questions(model)[0]
    (found,) = monte_carlo(model, [assembly], Settings(samples=150_000))
    assert found.failing().shape == (2000, 6)
    assert fails(model, assembly, model.population.draw(found.failing())).all()
    for unseen in (found.failing()[:, 4], (found.failing()[:, 2] + found.failing()[:, 3]) / 2**0.5):
        assert stats.kstest(unseen, "norm").pvalue > 0.01


def test_a_population_that_is_not_normal():
    model = tail(2.4)
    (tolerance,) = model.population.tolerances
    flat = replace(tolerance, process=Process(distribution=Distribution("uniform")))
    model = replace(model, population=replace(model.population, tolerances=(flat,)))
    (estimate,) = estimates(monte_carlo, model, samples=100_000)
    assert estimate.probability == pytest.approx(0.1, abs=0.004)


def test_sampling_goes_on_to_a_variation_of_five_per_cent_or_the_cap(monkeypatch):
    (common,), (rare,) = estimates(monte_carlo, tail(0)), estimates(monte_carlo, tail(3.6))
    assert 100_000 <= common.samples < 200_000
    assert 0.045 < np.sqrt((1 - rare.probability) / rare.failures) <= 0.05
    assert rare.probability == pytest.approx(stats.norm.sf(3.6), rel=0.2)
    assert not rare.notes
    monkeypatch.setattr(sampling, "MOST", 300_000)
    (never,) = estimates(monte_carlo, tail(9))
    assert never.interval == pytest.approx((0, 1 - 0.025 ** (1 / 300_000)))
    assert "cap of 300,000" in never.notes[0]


@pytest.mark.parametrize("method", [monte_carlo, iterative])
def test_what_cannot_vary_is_not_sampled_to_the_cap(method):
    rims = [[{ONE: 1}, {"u": 1, ONE: side}, {"v": 1}] for side in (-2, 2)]
    for model, probability in ((build({}), 0), (build({}, "uv", cones=rims), 1)):
        (estimate,) = estimates(method, model)
        assert (estimate.probability, estimate.notes) == (probability, ())
        assert estimate.samples < 200_000


@pytest.mark.parametrize("failures", [0, 1, 17, 50])
def test_the_interval_is_the_exact_one(failures):
    expected = stats.binomtest(failures, 50).proportion_ci(method="exact")
    assert clopper_pearson(failures, 50) == pytest.approx(tuple(expected))


def test_highs_keeps_its_tolerances_after_an_unknown_status(monkeypatch):
    model = two_pins(0.03)
    system = questions(model)[0].blocks[0].linearized(Polygon(12, inner=True))
    w = units(model, 20)
    real, seen = highspy.Highs.modelStatusToString, []

    def unknown_at_first(solver, status):
        seen.append(solver.getOptions().primal_feasibility_tolerance)
        return "Unknown" if len(seen) % 2 else real(solver, status)

    monkeypatch.setattr(highspy.Highs, "modelStatusToString", unknown_at_first)
    found = [fallback.maximize(system, b, system.play)[0] for b in system.offsets(w)]
    assert found == pytest.approx(exact.margin(system, w).value, abs=1e-8)
    assert seen == pytest.approx([1e-9] * 40)


def test_a_large_model_draws_one_normal_for_a_chain_and_none_for_a_far_contact():
    """Five sums of 100 sizes each close a gap at 2.5 σ. A sixth is 50 σ from closing its own."""
    sizes = {f"d{n}": (0.0, 0.01) for n in range(600)}
    sums = [{f"d{100 * k + n}": (-1) ** n for n in range(100)} for k in range(6)]
    rows = [{ONE: room} | own for room, own in zip([0.25] * 5 + [5.0], sums, strict=True)]
    model = build(sizes, at_least=rows)
    assembly = questions(model)[0]
    assert Simulation(model, [assembly], 0).draws.size == 5
    (found,) = monte_carlo(model, [assembly], Settings(samples=400_000))
    low, high = found.estimate.interval
    assert abs(found.estimate.probability - (1 - stats.norm.cdf(2.5) ** 5)) < high - low
    assert fails(model, assembly, model.population.draw(found.failing())).all()
    assert found.failing()[:, 500:].std() == pytest.approx(1, rel=0.01)


def test_the_compiled_normals_are_numpys():
    """A million reach both slow paths: the wedges about 12,000 times, and the tail 250."""
    compile_kernel(no_progress)
    assert fill_with_normals.is_loaded
    random = generator(3, 7)
    ours = np.vstack([standard_normals(random, 125_000, 4) for _ in range(2)])
    numpys = generator(3, 7).standard_normal((250_000, 4))
    assert np.abs(ours).max() > 4 and np.allclose(ours, numpys, rtol=1e-14, atol=0)
