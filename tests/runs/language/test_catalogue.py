"""Every sentence that the source can show has its Spanish."""

import ast
import re
import tomllib
from functools import cache
from itertools import chain, product
from pathlib import Path

import pytest
from phreatic.runs.language.texts import GAP, fill
from phreatic.runs.language.translation import CATALOGUE, EXAMPLES, translated

ROOT = Path(__file__).parents[3]
PACKAGES = ("inputs", "landscape", "agents", "runs")
UNSHOWN = tomllib.loads(Path(__file__).with_name("unshown.toml").read_text(encoding="utf-8"))
COMPOSED = ("composed", "libraries", "terminal")
PLACE, OWN = "C:/rain of the run, and fields to 2020/St. {x} 1.5.csv", "Ñandú_{x}.1"
# Prose has a capital, a gap or one of these. A list of the headings that a file may use has none.
SMALL_WORDS = "a an and are as at be by for from give has have in is it its may must needs no not"
SMALL_WORDS += " of on or the to was were with"


def name_of(node):
    names = re.findall(r"[a-z_]\w*", ast.unparse(node).partition("[")[0].lower())
    return names[-1].strip("_") if names else "value"


def forms(node):
    """Each text that an expression may give, with gaps for what only a run can tell."""
    match node:
        case ast.Constant(str() as text):
            return [text]
        case ast.JoinedStr(parts):
            return ["".join(texts) for texts in product(*map(forms, parts))]
        case ast.FormattedValue(value, _, ast.JoinedStr([ast.Constant(spec)])) if "," in spec or (
            spec.endswith(("f", "%"))
        ):
            return [f"{{n_{name_of(value)}}}" + "%" * spec.endswith("%")]
        case ast.FormattedValue(value):
            return forms(value)
        case ast.IfExp(_, one, other):
            return forms(one) + forms(other)
        case ast.BinOp(left, ast.Add(), right) if is_text(node):
            return [one + other for one, other in product(forms(left), forms(right))]
        case ast.BinOp(left, ast.Mult()) if is_text(left):
            return [*forms(left), ""]
        case ast.Call(ast.Name("counted"), [_, ast.Constant(thing)]):
            return [f"{{text_{thing.split()[-1]}s}}"]
        case ast.Call(ast.Name("listed")):
            return ["{text_names}"]
    return [f"{{{name_of(node)}}}"]


def is_text(node):
    match node:
        case ast.BinOp(one, ast.Add() | ast.Mult(), other) | ast.IfExp(_, one, other):
            return is_text(one) or is_text(other)
    return isinstance(node, ast.JoinedStr) or type(getattr(node, "value", None)) is str


def texts_of(node, *, is_part=False):
    match node:
        case ast.Expr(ast.Constant()) | ast.Assert() | ast.Compare(ast.Constant()) | ast.arg():
            return
        case ast.Call(function) if ast.unparse(function).split(".")[-1] in UNSHOWN["calls"]:
            return
        case ast.Call(ast.Name("counted"), [_, ast.Constant(thing)]):
            yield from (f"{{n_count}} {thing}", f"{{n_count}} {thing}s")
            return
    is_whole = is_text(node)
    if is_whole and not is_part:
        yield from forms(node)
    for child in ast.iter_child_nodes(node):
        is_within = is_whole or (is_part and isinstance(node, ast.FormattedValue))
        yield from texts_of(child, is_part=is_within)


def outline(text):
    """What an entry and its source share. They may differ in the gaps at their ends."""
    blank = GAP.sub("{}", text.replace("%s", "{s}"))
    return re.sub(r"^((?![A-Z])\S+: |\{\}|[ :'])+|(\{\}|[ .'])+$", "", blank)


def split(text):
    return re.split(r"(?<=[.?!]) |(?<=\.)\{\w+\} (?=[A-Z])|(?<=\)\.)\{\w+\}$|\n", text)


def is_prose(text):
    words = re.findall(r"(?<![\w.'\"/=-])[A-Za-z]{1,}(?![\w'\"/=-]|\.[\w{]| =)", GAP.sub("", text))
    is_marked = re.match("[A-Z][a-z]", text) or GAP.search(text)
    is_marked = is_marked or set(words) & set(SMALL_WORDS.split())
    return bool(" " in text.strip() and is_marked and set(words) - set(UNSHOWN["units"].split()))


@cache
def sentences():
    """By their outlines: the file, the sentence, and whether it needs an entry."""
    found = {}
    for file in (file for package in PACKAGES for file in sorted((ROOT / package).rglob("*.py"))):
        name = file.relative_to(ROOT).as_posix()
        if name.startswith(tuple(UNSHOWN["files"])):
            continue
        nodes = [ast.parse(file.read_text(encoding="utf-8"))]
        if name.startswith("landscape/"):  # what is outside its functions describes its variables
            nodes = [node for node in ast.walk(nodes[0]) if isinstance(node, ast.FunctionDef)]
        for text in chain.from_iterable(map(texts_of, nodes)):
            for sentence in split(text):
                is_shown = not GAP.sub("{}", sentence).strip().startswith(tuple(UNSHOWN["starts"]))
                if not found.get(outline(sentence), [False])[-1]:
                    found[outline(sentence)] = (name, sentence, is_shown and is_prose(sentence))
    return found


@cache
def entries():
    files = sorted(set((CATALOGUE / "es").glob("*.toml")) - {CATALOGUE / "es" / EXAMPLES})
    return {file.stem: tomllib.loads(file.read_text(encoding="utf-8")) for file in files}


def missing():
    known = {outline(one) for own in entries().values() for text in own for one in split(text)}
    due = (found for key, found in sentences().items() if key not in known)
    return [(file, text) for file, text, is_shown in due if is_shown]


def test_every_sentence_has_an_entry():
    lines = "".join(f"\n{text.strip()!r} = ''  # {file}" for file, text in missing())
    assert not lines, f"Add to runs/language/catalogue/es, or else to unshown.toml:{lines}"


def test_no_entry_outlives_its_sentence():
    own = [text for name, texts in entries().items() if name not in COMPOSED for text in texts]
    assert not [text for text in own if outline(split(text)[0]) not in sentences()]


def test_every_entry_is_reached_and_leaves_a_users_text_alone():
    samples = {"n": ("1,250.5", "1.250,5"), "v": ("0.25",) * 2, "d": ("2001-05-01",) * 2}
    wrong = {}
    for english, spanish in (pair for own in entries().values() for pair in own.items()):
        assert sorted(GAP.findall(english)) == sorted(GAP.findall(spanish)), english
        gaps = {gap: samples.get(gap[:2].strip("_"), (OWN, OWN)) for gap in GAP.findall(english)}
        given, wanted = (
            f"{PLACE}: " + fill(text, {gap: pair[n] for gap, pair in gaps.items()})
            for n, text in enumerate((english, spanish))
        )
        if (got := translated(given, "es")) != wanted:
            wrong[english] = got
    assert not wrong


@pytest.mark.parametrize(
    ("english", "spanish"),
    [
        (
            "rain: rain (column 'rain') is impossible on 2 days (2001-01-02 to 2001-01-03), as in "
            "-5 inches.",
            "rain: la lluvia (columna 'rain') es imposible en 2 días (2001-01-02 al 2001-01-03), "
            "por ejemplo -5 pulgadas.",
        ),
        (
            "St. Louis.csv, line 3: 'Add it' is not a date. Correct it, or set x.y, as in "
            '"%d/%m/%Y".',
            "St. Louis.csv, línea 3: 'Add it' no es una fecha. Corríjalo, o indique x.y, como en "
            '"%d/%m/%Y".',
        ),
        (
            "2 reading(s) lie outside the weather file. 2 reading(s) lie outside el Bajo.",
            "2 lectura(s) quedan fuera del archivo del clima. "
            "2 lectura(s) quedan fuera de el Bajo.",
        ),
        (
            "It has 1,200 fields on 1 farm: 'north', 'The DEM' and 3 more. Nobody has this.",
            "Tiene 1.200 lotes en 1 campo: 'north', 'The DEM' y 3 más. Nobody has this.",
        ),
    ],
)
def test_a_message_made_of_parts(english, spanish):
    assert translated(english, "es") == spanish
    assert translated(english, "en") == english
