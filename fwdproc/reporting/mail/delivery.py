"""Emptying the outbox."""

from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field

from fwdproc.config import Config
from fwdproc.errors import StoreError
from fwdproc.reporting.figures import some
from fwdproc.reporting.mail import smtp
from fwdproc.reporting.mail.audience import audience
from fwdproc.store import open_store, outbox
from fwdproc.store.lock import exclusive
from fwdproc.store.outbox import Entry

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
        except StoreError as fault:
            delivery.faults.append(f"The outbox could not be used. {fault}")
    return delivery


@contextmanager
def outbox_lock(config: Config) -> Iterator[None]:
    """One process at a time queues or sends. The store itself stays free for others."""
    with ExitStack() as held:
        try:
            held.enter_context(exclusive(config.store.path, _PATIENCE_SECONDS, purpose="mail"))
        except OSError as fault:
            raise StoreError(f"{config.store.path} cannot be locked: {fault}.") from None
        yield


def _send_all(config: Config, delivery: Delivery) -> None:
    waiting = _wanted(config)
    # Giving up on a busy store after a send would have the message sent a second time.
    patient = config.store.model_copy(update={"wait_seconds": _PATIENCE_SECONDS})
    failed: defaultdict[str, list[str]] = defaultdict(list)
    while waiting:
        (entry, message), *waiting = waiting
        tried, error = [entry], None
        try:
            smtp.send(config.email, entry.recipient, message)
            delivery.sent.append(entry.recipient)
        except smtp.MessageError as refusal:
            error = str(refusal)
        except smtp.ServerError as fault:
            tried += [later for later, _ in waiting]
            error, waiting = str(fault), []
        with open_store(patient, write=True) as db:
            outbox.record_attempt(db, tried, error)
        if error is not None:
            failed[error] += [each.recipient for each in tried]
    for error, recipients in failed.items():
        names = some(list(dict.fromkeys(recipients)), 4)
        delivery.faults.append(f"Mail to {names} was not sent. {error} It will be tried again.")


def _wanted(config: Config) -> list[tuple[Entry, bytes]]:
    """Mail for someone who has since been taken off the lists is withdrawn."""
    with open_store(config.store) as db:
        waiting = outbox.pending(db)
    readers = {address.lower() for address in audience(config)} if config.email.host else set()
    if unwanted := [entry for entry, _ in waiting if entry.recipient.lower() not in readers]:
        with open_store(config.store, write=True) as db:
            outbox.withdraw(db, unwanted)
    return [(entry, message) for entry, message in waiting if entry not in unwanted]
