from django.urls import path

from portal.study.cohorts import cohorts, overview

app_name = "study"
urlpatterns = [path("", cohorts, name="cohorts"), path("<uuid:cohort_id>/", overview, name="cohort")]
