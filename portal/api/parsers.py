"""JSON that would exhaust the stack, here or in whatever walks it later, is refused at the door."""

from typing import Any

from rest_framework.exceptions import ParseError
from rest_framework.parsers import JSONParser

DEEPEST = 20
TOO_DEEP = f"That JSON is nested more than {DEEPEST} levels deep. Send something flatter."


def is_too_deep(data: Any) -> bool:
    level = [data]
    for _ in range(DEEPEST + 1):
        containers = [one for one in level if isinstance(one, dict | list)]
        level = [inner for one in containers for inner in (one.values() if isinstance(one, dict) else one)]
    return bool(level)


class ShallowJSONParser(JSONParser):
    def parse(self, *args: Any, **kwargs: Any) -> Any:
        try:
            data = super().parse(*args, **kwargs)
        except RecursionError:
            raise ParseError(TOO_DEEP) from None
        if is_too_deep(data):
            raise ParseError(TOO_DEEP)
        return data
