"""The API's description of itself, and its answer to an address that it does not have."""

from functools import cache
from typing import Any

from django.utils import translation
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.utils import extend_schema
from drf_spectacular.views import SpectacularAPIView
from rest_framework.exceptions import NotFound
from rest_framework.permissions import AllowAny
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.views import APIView


@cache
def _description() -> dict[str, Any]:
    """Made once: it is slow to make, and anyone may ask for it."""
    with translation.override("en"):
        return SchemaGenerator().get_schema(public=True)


class SchemaView(SpectacularAPIView):
    """Public: it holds no data."""

    permission_classes = [AllowAny]

    @extend_schema(exclude=True)
    def get(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        return Response(_description())


class NoSuchRoute(APIView):
    schema = None

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        raise NotFound("There is no such address. Check the id and the closing slash; /api/v1/schema/ lists them all.")
