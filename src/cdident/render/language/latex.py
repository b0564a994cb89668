"""Turning plain Unicode text into LaTeX that pdflatex prints as it stands."""

import re
import unicodedata

from cdident.errors import InputError

_SUPERSCRIPTS = dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿᵀ", "0123456789+-nT", strict=True))
_SUBSCRIPTS = dict(zip("₀₁₂₃₄₅₆₇₈₉₊₋ᵢⱼₖₘₙₜₓ", "0123456789+-ijkmntx", strict=True))
_GREEK = {
    letter: "\\" + name
    for letter, name in zip(
        "αβγδεζηθικλμµνξπρστυφχψωΓΔΘΛΞΠΣΦΨΩ",
        """alpha beta gamma delta varepsilon zeta eta theta iota kappa lambda mu mu nu xi pi rho
        sigma tau upsilon varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi
        Omega""".split(),  # noqa: SIM905
        strict=True,
    )
}
_MATHEMATICS = _GREEK | {
    "−": "-", "·": r"{\cdot}", "×": r"\times", "±": r"\pm", "≤": r"\le", "≥": r"\ge",
    "≈": r"\approx", "≠": r"\ne", "∞": r"\infty", "√": r"\surd", "→": r"\to", "←": r"\gets",
    "∈": r"\in", "∂": r"\partial", "∇": r"\nabla", "‖": r"\|", "′": "{}'", "°": r"{}^\circ",
    "<": "<", ">": ">", "|": "|",
}  # fmt: skip
_ESCAPES = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
    "[": "{[}", "]": "{]}", "*": "{*}", '"': r"\textquotedbl{}", "`": r"\textasciigrave{}",
    "–": "{--}", "—": "{---}", "…": r"\dots{}", "№": r"\textnumero{}", "‘": "`", "’": "'",
    "†": r"\dag{}", "“": "``", "”": "''", "«": r"\guillemotleft{}", "»": r"\guillemotright{}",
}  # fmt: skip
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0304\u0308\u030c", "`'^~=\"v", strict=True))
_CYRILLIC = re.compile("[А-яЁё]")
# TeX would join each of these runs into one sign.
_LIGATURE = re.compile("--+|''+|,,+")
_TOKEN = re.compile(
    f"{_LIGATURE.pattern}|[{''.join(_SUPERSCRIPTS)}]+|[{''.join(_SUBSCRIPTS)}]+|.[{''.join(_ACCENTS)}]?"
)


# A formula between dollar signs. A backslash before one makes it a plain sign.
FORMULA = re.compile(r"(?<!\\)\$((?:[^$\\]|\\.)+)\$")


def latex_text(text: str, math: bool = False) -> str:
    """Escape text for LaTeX. With `math`, what stands between dollar signs is a formula.

    A character that pdflatex has no glyph for is shown as its code point.
    """
    if not (math and "$" in text):
        return _plain(text)
    pieces = FORMULA.split(" ".join(text.split()))
    # Letters at its ends keep the spaces of a piece, which would be stripped.
    return "".join(
        f"${_formula(piece)}$" if i % 2 else _plain("x" + piece.replace("\\$", "$") + "x")[1:-1]
        for i, piece in enumerate(pieces)
    )


def latex_label(name: str) -> str:
    """Turn a result's name into a label that LaTeX can refer to."""
    return re.sub(r"[^A-Za-z0-9.-]", "-", name)


def check_formula(formula: str) -> None:
    """Refuse a formula that matplotlib cannot draw, so that no text can run a command of TeX's."""
    from matplotlib.mathtext import MathTextParser

    try:
        if re.search(r"(?<!\\)[%#&]|\^\^", formula):
            raise ValueError
        MathTextParser("path").parse(f"${formula}$")
    except (ValueError, RecursionError) as error:
        unknown = re.search(r"Unknown symbol: (\\\w+)", str(error))
        fix = f"it has no {unknown[1]}" if unknown else "correct it"
        raise InputError(f"${formula:.200}$ is not valid mathtext; {fix}") from None


def _formula(formula: str) -> str:
    """Check a formula of matplotlib's, and spell it for LaTeX."""
    check_formula(formula)
    # mathtext gives the thickness of a fraction's bar in points, and LaTeX wants the unit said.
    formula = re.sub(r"(\\genfrac\{[^{}]*\}\{[^{}]*\}\{[\d.]+)\}", r"\1pt}", formula)
    return "".join(x if x.isascii() else _in_a_formula(x) for x in formula)


def _in_a_formula(sign: str) -> str:
    """Spell a character beyond ASCII for use inside a formula."""
    return f"{{{_MATHEMATICS[sign]}}}" if sign in _MATHEMATICS else rf"\mbox{{{_plain(sign)}}}"


def _plain(text: str) -> str:
    """Escape text that holds no formulas."""
    composed = unicodedata.normalize("NFC", " ".join(text.split()))
    escaped = "".join(map(_token, _TOKEN.findall(composed)))
    # A line must not break between a symbol and its value.
    tied = re.sub(r" = (?=\d)", "~=~", escaped)
    return tied.replace("\0\0", " ").replace("\0", "$")


def font_encoding(text: str) -> str:
    """Choose LaTeX's font encoding for a text: T2A if it has Cyrillic letters, and else T1."""
    return "T2A" if _CYRILLIC.search(text) else "T1"


def _token(token: str) -> str:
    """Escape one character, or one run of superscripts, subscripts or dashes.

    Mathematics is put between NUL characters, so that `_plain` can join neighbouring pieces.
    """
    for mark, scripts in (("^", _SUPERSCRIPTS), ("_", _SUBSCRIPTS)):
        if token[0] in scripts:
            return f"\0{{}}{mark}{{{''.join(scripts[one] for one in token)}}}\0"
    if token in _MATHEMATICS:
        return f"\0{_MATHEMATICS[token]}\0"
    if _LIGATURE.fullmatch(token):
        return "{}".join(token)
    if token in _ESCAPES:
        return _ESCAPES[token]
    if (token.isascii() and token.isprintable()) or _CYRILLIC.fullmatch(token):
        return token
    base, *marks = list(unicodedata.normalize("NFD", token))
    if base in _GREEK and marks == ["\u0302"]:
        return f"\0\\hat{_GREEK[base]}\0"
    if base.isascii() and base.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
    return "".join(f"{{[}}U+{ord(character):04X}{{]}}" for character in token)
