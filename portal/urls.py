from django.urls import include, path

handler500 = "portal.operations.failures.server_error"
urlpatterns = [
    path("", include("portal.accounts.urls")),
    path("", include("portal.operations.urls")),
    path("api/v1/", include("portal.api.urls")),
    path("home/", include("portal.home.urls")),
    path("clinic/", include("portal.clinic.urls")),
    path("study/", include("portal.study.urls")),
    path("reports/", include("portal.reports.urls")),
    path("entry/", include("portal.entry.urls")),
    path("alerts/", include("portal.alerts.urls")),
    path("devices/", include("portal.devices.urls")),
    path("exercises/", include("portal.exercises.urls")),
    path("exchange/", include("portal.exchange.urls")),
]
