from django import template
from django.utils.html import json_script

from portal.home.web_app import site_for_scripts

register = template.Library()


@register.simple_tag(takes_context=True)
def site_script(context: template.Context) -> str:
    return json_script(site_for_scripts(context.get("request")), "site")


@register.filter
def litres_a_minute(flow_l_s: float) -> int:
    """Peak flow as meters show it."""
    return round(60 * flow_l_s)
