from django.urls import path

from portal.study.cohorts import cohorts

app_name = "study"
urlpatterns = [path("", cohorts, name="cohorts")]
