"""Emptying the outbox."""

from collections import defaultdict
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

from fwdproc.config import Config
from fwdproc.errors import StoreError
from fwdproc.reporting.mail import smtp
from fwdproc.reporting.mail.audience import audience
from fwdproc.store import open_store, outbox
from fwdproc.store.lock import exclusive

# A sender may be waiting on a slow server, which takes far longer than any use of the store.
_PATIENCE_SECONDS = 600


@dataclass(frozen=True)
class Delivery:
    sent: list[str] = field(default_factory=list)
    """The recipient of each message that the server took."""
    faults: list[str] = field(default_factory=list)


def send_pending(config: Config) -> Delivery:
    """Try every unsent message once. What fails stays in the outbox for the next call."""
    delivery = Delivery()
    if config.store.path.exists():
        try:
            with outbox_lock(config):
                _send_all(config, delivery)
        except (StoreError, OSError) as fault:
            delivery.faults.append(f"The outbox could not be used: {fault}")
    return delivery


def outbox_lock(config: Config) -> AbstractContextManager[None]:
    """One process at a time queues or sends. The store itself stays free for others."""
    return exclusive(config.store.path, _PATIENCE_SECONDS, purpose="mail")


def _send_all(config: Config, delivery: Delivery) -> None:
    with open_store(config.store) as db:
        waiting = outbox.pending(db)
    readers = {address.lower() for address in audience(config)} if config.email.host else set()
    if unwanted := [entry for entry in waiting if entry.recipient.lower() not in readers]:
        with open_store(config.store, write=True) as db:
            outbox.withdraw(db, unwanted)
        waiting = [entry for entry in waiting if entry not in unwanted]

    failed = defaultdict(list)
    for position, entry in enumerate(waiting):
        with open_store(config.store) as db:
            message = outbox.message_of(db, entry)
        tried, error, is_down = [entry], None, False
        try:
            smtp.send(config.email, entry.recipient, message)
            delivery.sent.append(entry.recipient)
        except smtp.MessageError as refusal:
            error = str(refusal)
        except smtp.ServerError as fault:
            tried, error, is_down = waiting[position:], str(fault), True
        # Giving up on a busy store here would send the message a second time.
        patient = config.store.model_copy(update={"wait_seconds": _PATIENCE_SECONDS})
        with open_store(patient, write=True) as db:
            for each in tried:
                outbox.record_attempt(db, each, error)
        if error is not None:
            failed[error] += [each.recipient for each in tried]
        if is_down:
            break
    for error, recipients in failed.items():
        delivery.faults.append(
            f"Mail to {_listed(recipients)} was not sent. {error} The next run will try again."
        )


def _listed(recipients: list[str]) -> str:
    names = list(dict.fromkeys(recipients))
    return ", ".join(names) if len(names) < 5 else f"{names[0]} and {len(names) - 1} others"
