"""What a user's answers teach: a correction of the finished run's log odds, fitted anew for each set of answers."""

from rdfmatch.scoring.answers.teaching import Lesson, Teacher

__all__ = ["Lesson", "Teacher"]
