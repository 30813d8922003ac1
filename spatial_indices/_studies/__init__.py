"""One study for each question: a GeoDataFrame and options in, a report out.

The command and the page both fill in a :class:`Request`. Nothing heavy is imported
until one is run.
"""

from ._questions import QUESTIONS, Parameter, Question
from ._request import REFUSALS, DataSource, Request, explain

__all__ = [
    "QUESTIONS",
    "REFUSALS",
    "Parameter",
    "Question",
    "Request",
    "DataSource",
    "explain",
]
