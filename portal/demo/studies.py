"""Sets the validation's comparison going. It runs in the background, so the demo starts no later for it."""

from patients.studies.validation.comparison import start_comparison
from portal.demo.cast import Cast


def seed(cast: Cast) -> None:
    start_comparison(actor=cast.admin, cohort=cast.cohort)
