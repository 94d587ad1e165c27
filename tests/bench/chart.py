"""Draws ratios as horizontal bars in SVG, with a line at 1."""
import math
from collections.abc import Mapping
from xml.sax.saxutils import escape

WIDTH = 720
MARGIN = 16
LEFT, RIGHT, TOP, BOTTOM = 176, 56, 84, 32
ROW, BAR = 19, 13
INK, FAINT, GRID, AHEAD, BEHIND = "#1f2328", "#59636e", "#e1e4e8", "#2f6fb3", "#d1742f"


def text(x: float, y: float, words: str, anchor: str = "start", colour: str = INK,
         size: int = 12) -> str:
    return (f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}" '
            f'font-size="{size}">{escape(words)}</text>')


def box(x: float, y: float, width: float, height: float, colour: str) -> str:
    return (f'<rect x="{x:.0f}" y="{y:.0f}" width="{width:.0f}" height="{height:.0f}" '
            f'fill="{colour}"/>')


def bar_chart(title: str, subtitle: str, baseline: str, ratios: Mapping[str, float]) -> str:
    """`baseline` names what the ratio 1 stands for."""
    largest = math.ceil(max(1, *ratios.values()))
    unit = (WIDTH - LEFT - RIGHT) / largest
    depth = ROW * len(ratios)
    height = TOP + depth + BOTTOM

    # Its own background keeps it legible on a dark page.
    parts = [box(0, 0, WIDTH, height, "#ffffff"), text(MARGIN, 28, title, size=15),
             text(MARGIN, 48, subtitle, colour=FAINT)]
    for tick in range(largest + 1):
        parts += [box(LEFT + tick * unit, TOP, 1, depth, GRID),
                  text(LEFT + tick * unit, TOP + depth + 16, f"{tick}×", "middle", FAINT)]
    for number, (label, ratio) in enumerate(ratios.items()):
        top = TOP + number * ROW + (ROW - BAR) / 2
        parts += [text(LEFT - 8, top + BAR - 2, label, "end"),
                  box(LEFT, top, ratio * unit, BAR, AHEAD if ratio >= 1 else BEHIND),
                  text(LEFT + max(ratio, 1) * unit + 6, top + BAR - 2, f"{ratio:.2f}")]
    parts += [box(LEFT + unit, TOP - 4, 1, depth + 4, INK),
              text(LEFT + unit, TOP - 9, baseline, "middle")]
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        f'viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" role="img">',
        f"<title>{escape(title)}</title>", *parts, "</svg>\n"])
