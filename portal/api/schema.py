"""The API's description of itself, and its answer to an address that it does not have."""

from typing import Any

from drf_spectacular.views import SpectacularAPIView
from rest_framework.exceptions import NotFound
from rest_framework.permissions import AllowAny
from rest_framework.views import APIView


class SchemaView(SpectacularAPIView):
    """Public: it holds no data."""

    permission_classes = [AllowAny]


class NoSuchRoute(APIView):
    schema = None

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        raise NotFound("There is no such address. Check the id and the closing slash; /api/v1/schema/ lists them all.")
