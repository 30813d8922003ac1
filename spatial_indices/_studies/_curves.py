"""The test of a curve against its envelope: how many draws, and what it shows."""

from typing import Any

from . import _wording as say
from ._inquiry import Inquiry

BAND = "By chance alone, the whole curve stays within the band 95% of the time."


def draws(inquiry: Inquiry, many_up_to: int, drawn: str) -> dict[str, Any]:
    """Return the options of the test, with fewer draws for many points."""
    count = 999 if len(inquiry.areas) <= many_up_to else 199
    inquiry.steps.append(
        f"The {len(inquiry.areas):,} points were compared with {count} {drawn} (seed "
        f"{inquiry.seed}), in one test over all distances."
    )
    return {"permutations": count, "seed": inquiry.seed}


def finding(result: Any, crs: Any, *, above: str, below: str, nothing: str) -> str:
    """Say on which side of the envelope the curve lies, and at which radii."""
    figure = say.p_value(result.p_sim)
    if result.p_sim > say.ALPHA or result.departures.empty:
        reach = say.distance(result.support[-1], crs)
        return (
            f"{nothing}, at distances up to {reach} ({figure}). A weak pattern could "
            "have been missed."
        )
    sentences = []
    for side, runs in result.departures.groupby("side", sort=False):
        start = say.distance(runs["start"].min(), crs)
        end = say.distance(runs["end"].max(), crs)
        span = f"{'some ' if len(runs) > 1 else ''}radii from {start} to {end}"
        claim = above if side == "above" else below
        sentences.append(f"{claim}, within {start if start == end else span}")
    return f"{'. '.join(sentences)} ({figure} in one test over all distances)."
