from django.db import DatabaseError, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe
from kombu.exceptions import OperationalError

from portal.access import public
from portal.celery import app


@public
@require_safe
def healthz(request: HttpRequest) -> JsonResponse:
    checks = {"database": _database_works(), "queue": _queue_works()}
    return JsonResponse(checks, status=200 if all(checks.values()) else 503)


def _database_works() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except DatabaseError:
        return False
    return True


def _queue_works() -> bool:
    try:
        with app.connection_for_write() as broker:
            broker.ensure_connection(max_retries=0)
    except OperationalError:
        return False
    return True
