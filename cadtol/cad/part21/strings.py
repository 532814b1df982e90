"""Strings and comments as Part 21 writes them. Every scan of STEP text skips them by these."""

import re

# A quote ends a string only before a comma, a bracket or a comment. The standard is stricter, but
# the kernel reads the lone apostrophes that some exporters leave in names, and we must agree.
# Groups repeat as (?>(?:...)*), since Python 3.11.2 mismatches possessive ones (cpython 106052).
STRING = r"'(?>(?:[^']++|''|'(?!\s*+(?:[,)]|/\*)))*)'"
COMMENT = r"/\*(?>(?s:.)*?\*/)"
# A scan takes all the rest after one that never ends, or it would try each later start to the end.
# It has no brackets, so that `re` sees the first character of each alternative and skips to those.
UNENDED = r"'(?s:.*)|/\*(?s:.*)"
SPACE = rf"(?>(?:\s++|{COMMENT})*)"

_ESCAPE = re.compile(
    r"''|\\\\|\\X\\(?P<byte>[0-9A-F]{2})|\\S\\(?P<upper>[ -~])|\\P(?P<page>[A-I])\\"
    r"|\\X2\\(?P<utf16>(?:[0-9A-F]{4})*)\\X0\\|\\X4\\(?P<utf32>(?:[0-9A-F]{8})*)\\X0\\"
)
_UNWRITABLE = re.compile(r"[^ -~\U00010000-\U0010ffff]+|(?P<astral>[\U00010000-\U0010ffff]+)")


def unquote(token: str) -> str:
    """The text of a quoted string from a file that was decoded as Latin-1."""
    page = "iso8859-1"

    def unescape(match: re.Match[str]) -> str:
        nonlocal page
        match match.lastgroup:
            case "byte":
                return chr(int(match["byte"], 16))
            case "upper":
                return bytes([ord(match["upper"]) + 128]).decode(page, "replace")
            case "page":
                page = f"iso8859-{ord(match['page']) - ord('A') + 1}"
                return ""
            case "utf16":
                return bytes.fromhex(match["utf16"]).decode("utf-16-be", "replace")
            case "utf32":
                return bytes.fromhex(match["utf32"]).decode("utf-32-be", "replace")
        return match[0][0]

    raw = token[1:-1].replace("\r", "").replace("\n", "").encode("latin-1")
    try:
        text = raw.decode()
    except UnicodeDecodeError:
        text = raw.decode("cp1252", "replace")
    return _ESCAPE.sub(unescape, text)


def quote(text: str) -> str:
    """Any text as one string of printable ASCII."""

    def escape(match: re.Match[str]) -> str:
        marker, encoding = ("X4", "utf-32-be") if match["astral"] else ("X2", "utf-16-be")
        return f"\\{marker}\\{match[0].encode(encoding, 'replace').hex().upper()}\\X0\\"

    text = text.replace("\\", "\\\\")
    # The kernel takes even a doubled quote for the string's end if a comma or bracket follows.
    text = re.sub(r"'(?= *[,)])", r"\\X\\27", text).replace("'", "''")
    return f"'{_UNWRITABLE.sub(escape, text)}'"
