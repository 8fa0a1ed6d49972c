"""Questionnaires as plain data, with their checking and scoring, so that a phone can ask them offline."""

from spirometry.questionnaires.built_in import BUILT_IN
from spirometry.questionnaires.definition import AnswerError, Answers, Option, Question, Questionnaire, Score
from spirometry.questionnaires.pretest import pretest_outcome
from spirometry.questionnaires.validation import DefinitionError

__all__ = [
    "BUILT_IN",
    "AnswerError",
    "Answers",
    "DefinitionError",
    "Option",
    "Question",
    "Questionnaire",
    "Score",
    "pretest_outcome",
]
