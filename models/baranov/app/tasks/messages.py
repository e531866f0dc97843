"""Refusals and warnings, with their advice apart from their text."""

from baranov.advice import complaint_of, offered_advice
from baranov.app.records import Message, Offer
from baranov.errors import InputError


def message_of(said: str | InputError, opening: str = "") -> Message:
    complaint = complaint_of(said)
    offers = []
    for advice in offered_advice(complaint):
        blanks = [step.option.replace("_", "-") for step in advice.steps if step.placeholder]
        offers.append(Offer(advice.reason, advice.flag_values(), blanks))
    return Message(opening + complaint.problem, tuple(offers))
