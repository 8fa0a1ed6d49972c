from django.urls import path

from portal.home import enrolment, results, today, upload

app_name = "home"
urlpatterns = [
    path("", today.today, name="today"),
    path("join/<str:secret>/", enrolment.join, name="join"),
    path("consent/", enrolment.consent, name="consent"),
    path("welcome/", enrolment.details, {"joining": True}, name="welcome_details"),
    path("details/", enrolment.details, name="details"),
    path("upload/", upload.upload, name="upload"),
    path("results/<uuid:test_id>/", results.result, name="result"),
]
