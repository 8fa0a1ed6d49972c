from typing import Any

from drf_spectacular.openapi import AutoSchema

from portal.api.errors import ErrorSerializer


class Schema(AutoSchema):
    """Adds the one error shape to every operation."""

    def _get_response_bodies(self, direction: Any = "response") -> dict[str, Any]:
        error = self._get_response_for_code(ErrorSerializer, "4XX", ["application/json"], direction)
        return {**super()._get_response_bodies(direction), "4XX": {**error, "description": "Refused, with the cause"}}
