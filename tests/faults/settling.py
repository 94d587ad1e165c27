"""Waits for a deployment to come to rest once its faults are gone, and reads what it holds."""
from faults.deployment import Deployment
from faults.history import Claim, Settlement
from faults.workload import read_copy
from support.replicas import info
from support.resp import Client, ReplyError
from support.waiting import wait_until


class Unsettled(Exception):
    """Says what is still in motion."""


def settle(deployment: Deployment) -> list[Settlement]:
    """No client may be writing."""
    obstacle: Exception | None = None

    def attempt() -> list[Settlement] | None:
        nonlocal obstacle
        try:
            claims = _agreed_claims(deployment)
            settlements = [_settlement(deployment, claim) for claim in claims]
            return settlements if claims == _agreed_claims(deployment) else None
        except (Unsettled, OSError, ReplyError) as error:
            obstacle = error
            return None

    try:
        return wait_until(attempt, "the servers to settle")
    except AssertionError as timeout:
        raise timeout from obstacle


def _agreed_claims(deployment: Deployment) -> list[Claim]:
    views = {}
    for judge in deployment.judges:
        with Client.tcp(judge.port) as client:
            if not deployment.is_calm(client):
                raise Unsettled(f"judge {judge.port} is not calm")
            views[judge.port] = deployment.claims(client)
    first, *others = views.values()
    if len(first) != len(deployment.shards) or any(view != first for view in others):
        raise Unsettled(f"the judges disagree: {views}")
    return first


def _settlement(deployment: Deployment, claim: Claim) -> Settlement:
    shard, owner = deployment.shards[claim.shard], deployment.server(claim.owner)
    owners_copy, lead = read_copy(owner, shard.tag), info(owner)
    if lead["role"] != "master":
        raise Unsettled(f"the owner {owner.port} is no primary")
    copies = {}
    for member in (it for it in shard.members if it is not owner):
        state = info(member)
        if not (state.get("master_link_status") == "up"
                and deployment.announced[int(state["master_port"])] is owner
                and state["master_replid"] == lead["master_replid"]
                and int(state["master_repl_offset"]) >= int(lead["master_repl_offset"])):
            raise Unsettled(f"{member.port} is not in step with {owner.port}")
        copies[member.port] = read_copy(member, shard.tag)
    # A write that its client gave up may still have been on its way.
    if read_copy(owner, shard.tag) != owners_copy:
        raise Unsettled(f"{owner.port} is still being written to")
    return Settlement(claim, copies | {owner.port: owners_copy})
