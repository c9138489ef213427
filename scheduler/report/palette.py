"""The colours of every picture. They only ever repeat what a label or a shape already says."""

INK = "#1c2330"
MUTED = "#5a6475"
RULE = "#dde1e7"
TRACK = "#f3f5f8"
PAPER = "#ffffff"
ACCENT = "#1f5fa8"
SHARE = "#b9d4f1"
LIKE = "#d0d6e0"
DISLIKE = "#efb9b2"
GOOD = "#17694a"
BAD = "#b3261e"

# Light enough for INK to be read on each; neighbours differ in both hue and lightness.
FILLS = (
    "#9cc7f2",
    "#fbd38a",
    "#c3b2ee",
    "#9fdcc0",
    "#f6aea4",
    "#d5e79b",
    "#f3bfe0",
    "#8fd5e0",
    "#e0c3a2",
    "#c9d3f8",
    "#f7b57c",
    "#bcc9bd",
)


def tone(index: int) -> int:
    """Returns the index in FILLS of the colour for the person or shift at this position."""
    return index % len(FILLS)
