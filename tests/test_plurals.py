import ast
import re
from pathlib import Path

import pytest

import voltpool
from voltpool.plurals import counted


@pytest.mark.parametrize(
    ("given", "said"),
    [
        ((1, "trip"), "1 trip"),
        ((0, "trip"), "0 trips"),
        ((1_200_000, "more row"), "1,200,000 more rows"),
        ((1.0, "battery", "runs empty"), "1 battery runs empty"),
        ((2, "battery", "runs empty"), "2 batteries run empty"),
        ((0.5, "taxi", "is late"), "0.5 taxis are late"),
        ((1.001, "day"), "1 day"),
        ((3, "bus of the town", "misses it"), "3 buses of the town miss it"),
        ((2, "row", "lies outside"), "2 rows lie outside"),
        ((2, "taxi", "carries"), "2 taxis carry"),
        ((2, "taxi", "ran empty"), "2 taxis ran empty"),
    ],
)
def test_noun_and_verb_agree_with_the_count(given, said):
    assert counted(*given) == said


NOUNS = (
    "trip|request|ride|rider|passenger|person|taxi|vehicle|car|seat|charger|station|stop|rule|run|seed|plan|row|"
    "field|column|value|place|sheet|block|day|hour|connection|design|combination|choice|leg|bar|edge|street|case"
)
COUNT_AND_PLURAL = re.compile(
    rf"\{{[^{{}}]*\}} (?:other |more |different |planned )?(?:(?:{NOUNS})s|communities)\b"
    # Two of them are verbs too.
    r"(?!(?<=rides| runs) (?:from|for|empty|\{))"
)


def texts(tree):
    """Each text with its line. A replacement field is {}, or nothing if it is a constant such as a limit."""
    for node in ast.walk(tree):
        if isinstance(node, ast.JoinedStr):
            parts = (
                part.value
                if isinstance(part, ast.Constant)
                else "{}" * (not re.search("[A-Z]{3}", ast.unparse(part.value)))
                for part in node.values
            )
            yield node.lineno, "".join(parts)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str):
            yield node.lineno, node.value


def test_no_message_puts_a_plural_after_a_count_by_hand():
    """What is beyond a limit is never one."""
    found = [
        f"{path.name}:{line}: {match[0]}"
        for path in Path(voltpool.__file__).parent.rglob("*.py")
        if COUNT_AND_PLURAL.search(source := path.read_text("utf-8"))
        for line, text in texts(ast.parse(source))
        if (match := COUNT_AND_PLURAL.search(text)) and "beyond the limit" not in text
    ]
    assert found == []
