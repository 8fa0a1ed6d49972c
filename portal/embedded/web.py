"""The web server."""

from cheroot.wsgi import Server
from django.conf import settings
from django.core.management import CommandError
from django.core.wsgi import get_wsgi_application

THREADS = 16


def listen(port: int) -> Server:
    """Bind the port on loopback; port 0 takes any free one. Requests wait until `serve()` is called."""
    server = Server(
        ("127.0.0.1", port),
        get_wsgi_application(),
        numthreads=THREADS,
        request_queue_size=128,
        timeout=30,
        shutdown_timeout=3,
    )
    try:
        server.prepare()
    except (OSError, OverflowError) as error:
        raise CommandError(f"Cannot listen on port {port} ({error}). Choose another with --port.") from None
    if not settings.SITE_URL_IS_SET:
        settings.SITE_URL = f"http://127.0.0.1:{server.bind_addr[1]}"
    return server
