"""The person who blows."""

from dataclasses import dataclass
from typing import Literal

Sex = Literal["male", "female"]
Ethnicity = Literal["caucasian", "african-american", "north-east-asian", "south-east-asian", "other"]


@dataclass(frozen=True)
class Subject:
    """Sex at birth, age and standing height on the day of the test, as reference equations need them."""

    sex: Sex
    age_years: float
    height_cm: float
    ethnicity: Ethnicity | None = None
