"""The five questions and what each asks of the user, for the command and the page."""

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Field:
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
    fields: tuple[Field, ...]


_PER = Field(
    "per",
    "columns",
    "Divide by",
    "Turns counts into rates: one column for all the values, or one for each.",
)
_BOUNDARY = Field(
    "boundary", "map", "Boundary", "A map whose polygons outline the study area."
)

QUESTIONS = {
    question.name: question
    for question in (
        Question(
            "sgi",
            "Are near areas more alike than far ones?",
            (
                Field(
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
                Field(
                    "value",
                    "columns",
                    "Values",
                    "The variables. More counts as better, unless they are negative.",
                    required=True,
                ),
                Field(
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
                Field("mark", "column", "Size", "Each point's size, such as its jobs."),
                Field(
                    "kind", "column", "Kind", "Each point's kind, such as its sector."
                ),
                Field(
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
                Field(
                    "group",
                    "columns",
                    "Group",
                    "The group's count. Several columns are years or groups.",
                    required=True,
                ),
                Field(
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
                Field(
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
