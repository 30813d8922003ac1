"""A bundled example for each question."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Example:
    """A loader in ``datasets``, and the columns that are picked at first."""

    about: str
    dataset: str
    picks: dict[str, list[str]]


EXAMPLES = {
    "sgi": Example(
        "The share of people aged 80 and over, in Italy's 107 provinces.",
        "load_italy_provinces",
        {"value": ["age_80_up"], "per": ["pop_2022"]},
    ),
    "indicator": Example(
        "How young each of Italy's 107 provinces is, from four shares by age.",
        "load_italy_provinces",
        {
            "value": ["age_0_14", "age_30_49"],
            "negative": ["age_65_79", "age_80_up"],
            "per": ["pop_2022"],
        },
    ),
    "points": Example(
        "The centres of Lazio's 378 municipalities, with their residents as size.",
        "load_lazio",
        {"mark": ["pop_2022"]},
    ),
    "segregation": Example(
        "People aged 90 and over in Lazio's 378 municipalities, in two years.",
        "load_lazio",
        {
            "group": ["age_90_up_2022", "age_90_up_2023"],
            "total": ["pop_2022", "pop_2023"],
        },
    ),
    "smooth": Example(
        "The share of people aged 80 and over, in Lazio's 378 municipalities.",
        "load_lazio",
        {"value": ["age_80_up"], "per": ["pop_2022"]},
    ),
}
