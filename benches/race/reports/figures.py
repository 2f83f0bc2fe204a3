"""How numbers and names are written in every report."""

from reports.records import Ratio, Standing

ABSENT = "-"


def figure(number: float | None) -> str:
    """Three digits, or a whole number."""
    if number is None:
        return ABSENT
    return f"{number:,.0f}" if number >= 99.5 else f"{number:.3g}"


def times(ratio: Ratio | None) -> str:
    return ABSENT if ratio is None else ">" * ratio.at_least + figure(ratio.value)


def peer_seconds(peer: Standing) -> str:
    return ">" * (not peer.finished) + figure(peer.seconds)


def percent(share: float | None) -> str:
    return ABSENT if share is None else f"{share:.0%}"


def printable(name: str) -> str:
    """A file's name may have line ends, control characters and bytes that are no text."""
    return "".join(
        letter if letter.isprintable() else "\N{REPLACEMENT CHARACTER}" for letter in name
    )
