from django.urls import path

from portal.exchange.exports.page import exports

app_name = "exchange"
urlpatterns = [
    path("cohorts/<uuid:cohort_id>/exports/", exports, name="exports"),
]
