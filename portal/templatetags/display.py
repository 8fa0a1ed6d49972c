"""Numbers and tabs as every page writes them. Built in: templates need no `load`."""

from datetime import date

from django import template
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

register = template.Library()

MISSING = "–"


@register.filter
def litres(value_l: float | None) -> str:
    return f"{value_l:.2f}\u00a0L" if isinstance(value_l, int | float) else MISSING


@register.filter
def flow(value_l_s: float | None) -> str:
    return f"{value_l_s:.2f}\u00a0L/s" if isinstance(value_l_s, int | float) else MISSING


@register.filter
def meter_flow(value_l_s: float | None) -> str:
    """Peak flow in the unit of a peak-flow meter's scale."""
    return f"{60 * value_l_s:.0f}\u00a0L/min" if isinstance(value_l_s, int | float) else MISSING


@register.filter
def signed(value: float, decimals: int = 0) -> str:
    return f"{value:+.{decimals}f}".replace("-", "−")


@register.filter
def ratio(fraction: float | None) -> str:
    return f"{fraction:.2f}" if isinstance(fraction, int | float) else MISSING


@register.filter
def percent(fraction: float | None) -> str:
    return f"{fraction:.0%}" if isinstance(fraction, int | float) else MISSING


@register.filter
def interval(bounds: tuple[float, float] | None) -> str:
    return f"{bounds[0]:.2f}–{bounds[1]:.2f}" if bounds else MISSING


@register.filter
def days_ago(day: date | None, today: date) -> str:
    if not day:
        return _("never")
    days = (today - day).days
    if days < 2:
        return _("yesterday") if days == 1 else _("today")
    return ngettext("%(days)d day ago", "%(days)d days ago", days) % {"days": days}


@register.simple_tag(takes_context=True)
def tab(context: template.Context, route: str, label: str, *args: object) -> str:
    path = reverse(route, args=args)
    current = "page" if context["request"].path == path else ""
    return format_html(
        '<a href="{}"{}>{}</a>', path, format_html(' aria-current="{}"', current) if current else "", label
    )
