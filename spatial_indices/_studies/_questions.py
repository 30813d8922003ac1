"""The five questions and what each asks of the user, for the command and the page."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Parameter:
    """An option of a study: several columns, one column, a word, or a map."""

    name: str
    takes: Literal["columns", "column", "text", "map"]
    label: str
    help: str
    required: bool = False


@dataclass(frozen=True)
class Question:
    """A question, answered by ``study`` in the module of its name."""

    name: str
    title: str
    fields: tuple[Parameter, ...]


_PER = Parameter(
    "per",
    "columns",
    "Divide by",
    "Turns counts into rates: one column for all the values, or one for each.",
)
_BOUNDARY = Parameter(
    "boundary", "map", "Boundary", "A map whose polygons outline the study area."
)

QUESTIONS = {
    question.name: question
    for question in (
        Question(
            "sgi",
            "Are near areas more alike than far ones?",
            (
                Parameter(
                    "value",
                    "columns",
                    "Values",
                    "The variable. Several columns are years or groups to compare.",
                    required=True,
                ),
                _PER,
            ),
        ),
        Question(
            "indicator",
            "How do the areas rank on several variables?",
            (
                Parameter(
                    "value",
                    "columns",
                    "Values",
                    "The variables of which more counts as better.",
                    required=True,
                ),
                Parameter(
                    "negative",
                    "columns",
                    "Negative",
                    "The variables of which more counts as worse.",
                ),
                _PER,
            ),
        ),
        Question(
            "points",
            "Do points, their sizes or their kinds cluster?",
            (
                Parameter(
                    "mark", "column", "Size", "Each point's size, such as its jobs."
                ),
                Parameter(
                    "kind", "column", "Kind", "Each point's kind, such as its sector."
                ),
                Parameter(
                    "group",
                    "text",
                    "Group",
                    "The kind to study. Without it, every kind is tested.",
                ),
                _BOUNDARY,
            ),
        ),
        Question(
            "segregation",
            "How unevenly is a group spread?",
            (
                Parameter(
                    "group",
                    "columns",
                    "Group",
                    "The group's count. Several columns are years or groups.",
                    required=True,
                ),
                Parameter(
                    "total",
                    "columns",
                    "Total",
                    "Everyone, the group included: one column, or one for each year.",
                    required=True,
                ),
            ),
        ),
        Question(
            "smooth",
            "What is the smooth map, and its trend?",
            (
                Parameter(
                    "value",
                    "columns",
                    "Values",
                    "The variable. Several columns are years or groups.",
                    required=True,
                ),
                _PER,
                _BOUNDARY,
            ),
        ),
    )
}
