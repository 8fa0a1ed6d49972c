"""The embedded way of running: web server, Celery worker and beat in one process."""
