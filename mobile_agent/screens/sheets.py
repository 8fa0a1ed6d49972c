"""The screens around the test: pairing, home and history."""

from collections.abc import Callable, Sequence
from functools import partial

from mobile_agent.history import Row
from mobile_agent.screens.widgets import MUTED, RED, SMALLEST_SP, BigButton, Field, Sheet, Text, column, title

Action = Callable[[], object]
ROWS_PER_PAGE = 30


def pairing_sheet(
    pair: Callable[[str, str], None], back: Action | None, *, address: str, code: str = "", problem: str = ""
) -> Sheet:
    address_field, code_field = Field(address, input_type="url"), Field(code, input_type="text")
    explanation = "Your clinic gives you an address and a code. Or find them in the portal, under Paired phones."
    content = [
        title("Connect to your clinic"),
        Text(problem, color=RED, bold=True) if problem else Text(explanation),
        *(Text("Address"), address_field, Text("Code"), code_field),
    ]
    connect = BigButton("Connect", lambda: pair(address_field.text, code_field.text), primary=True)
    return Sheet(content, [connect, BigButton("Back", back, quiet=True)] if back else [connect])


def home_sheet(name: str, status: Sequence[str], *, start: Action, others: dict[str, Action]) -> Sheet:
    content = [Text("Breathline", SMALLEST_SP, color=MUTED), title(name), *map(Text, status)]
    buttons = [BigButton(label, action) for label, action in others.items()]
    return Sheet(content, [BigButton("Take a test", start, primary=True), *buttons])


def history_sheet(
    rows: Sequence[Row], first: int, *, turn_to: Callable[[int], None], back: Action, retry: Action
) -> Sheet:
    content = [title("History")]
    if not rows:
        content.append(Text("Nothing yet. Your tests will appear here."))
    for row in rows[first : first + ROWS_PER_PAGE]:
        lines = [
            Text(row.when, SMALLEST_SP, color=MUTED),
            Text(row.summary, bold=True),
            Text(row.status, SMALLEST_SP, color=RED if row.is_refused else MUTED),
        ]
        content.append(column(lines, spacing_dp=2, padding=(0, 6)))
    if first + ROWS_PER_PAGE < len(rows):
        content.append(BigButton("Show older", partial(turn_to, first + ROWS_PER_PAGE)))
    buttons = [BigButton("Send refused again", retry)] if any(row.is_refused for row in rows) else []
    return Sheet(content, [*buttons, BigButton("Back", back, primary=True)])
