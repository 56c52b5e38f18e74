"""Whatever is done to a certificate, the verifier accepts nothing that is false."""

import copy
import gzip
import random
from dataclasses import replace
from fractions import Fraction

import pytest

import bnp
from bnp.problems.snmp.verifier import _reading as reading
from bnp.snmp import Costs
from tests.support.seeds import for_seeds
from tests.support.snmp_certificates import lines_of, odd_instance, verify_lines
from tests.support.snmp_enumeration import optimum
from tests.support.snmp_solving import solve_unaided


@pytest.fixture(scope="module")
def proofs(tmp_path_factory):
    """Instances with a plan, their optima, and the lines of certificates that branch."""
    path = tmp_path_factory.mktemp("proofs") / "proof"

    def make(rng):
        instance = odd_instance(rng)
        pricer = rng.choice(["labelling/graph", "stop-sets"])
        parameters = {"station_rows": rng.random() < 0.2}
        result = solve_unaided(instance, pricers=pricer, parameters=parameters, certificate=path)
        lines = lines_of(path)
        return (instance, optimum(instance), lines) if result.solution and len(lines) > 2 else None

    return [made for made in for_seeds(20, make) if made]


def leaves(lines):
    return [line for line in lines[1:] if "branch" not in line]


def raise_the_bound(instance, best, lines):
    """Without its plan, so that only the tree stands between the claim and the truth."""
    lines[0].update(solution=None, lower_bound=str(best + instance._step))


def raised_bound(rng, instance, best, lines):
    raise_the_bound(instance, best, lines)


def claimed_infeasible(rng, instance, best, lines):
    lines[0].update(solution=None, lower_bound=None)


def dropped_leaf(rng, instance, best, lines):
    lines.remove(rng.choice(leaves(lines)))


def extra_leaf(rng, instance, best, lines):
    lines.append(lines[-1])


def missing_branch(rng, instance, best, lines):
    rng.choice([line for line in lines if "branch" in line])["branch"].pop(rng.randrange(2))


def gap_or_overlap(rng, instance, best, lines):
    case = rng.choice(rng.choice([line for line in lines if "branch" in line])["branch"])
    key = next(key for key in case if key != "count")
    if "count" in case:
        case[key] += rng.choice([-1, 1])
    else:
        case[key][2] += 1


def invalid_cut(rng, instance, best, lines):
    raise_the_bound(instance, best, lines)
    for leaf in leaves(lines):
        count = rng.choice([{"vehicle": 1}, {"stop 0": 1}, {"stop 0": 1, "stop 1": 1}])
        leaf["rows"].append({"count": count, "at_least": 10**9, "dual": 1})


def wrong_sign(rng, instance, best, lines):
    raise_the_bound(instance, best, lines)
    for leaf in leaves(lines):
        leaf["rows"].append({"count": {"stop 0": 1}, "at_least": -(10**18), "dual": -1})


def inflated_duals(rng, instance, best, lines):
    raise_the_bound(instance, best, lines)
    for leaf in leaves(lines):
        leaf["requests"] = [dual + leaf["scale"] // 4 + 1 for dual in leaf["requests"]]
        leaf["pricing"] = rng.choice([leaf["pricing"], {"method": "labels", "once": []}])


def dearer_plan(rng, instance, best, lines):
    lines[0]["solution"]["vehicles"][0]["requests"].pop()


FORGERIES = {
    raised_bound: "the duals prove only",
    claimed_infeasible: "the duals prove only",
    dropped_leaf: "line|have no leaf",
    extra_leaf: "after the last leaf",
    missing_branch: "the branch has 1 entries",
    gap_or_overlap: "overlap or leave a gap",
    invalid_cut: "follows neither from the instance nor from a branch",
    wrong_sign: "wrong sign",
    inflated_duals: "negative reduced cost|pricing",
    dearer_plan: "the plan is invalid",
}


@pytest.mark.parametrize("forge", FORGERIES, ids=lambda forge: forge.__name__)
def test_a_forgery_is_refused_at_its_failing_step(proofs, tmp_path, forge):
    assert len(proofs) >= 10
    for number, (instance, best, genuine) in enumerate(proofs):
        lines = copy.deepcopy(genuine)
        forge(random.Random(number), instance, best, lines)
        with pytest.raises(bnp.InvalidProof, match=FORGERIES[forge]):
            verify_lines(instance, lines, tmp_path / "forged")


def test_on_a_changed_instance_a_proof_holds_only_if_its_claim_does(proofs, tmp_path):
    def attempt(rng):
        instance, best, genuine = rng.choice(proofs)
        requests = list(instance.requests)
        place = rng.randrange(len(requests))
        change = rng.choice([{"load": 1}, vars(rng.choice(requests))])
        requests[place] = replace(requests[place], **change)
        changes = [
            {"requests": requests},
            {"capacity": instance.capacity + 1},
            {"vehicles": None},
            {"costs": Costs(stop=Fraction(rng.randint(1, 3), 2))},
        ]
        changed = replace(instance, **rng.choice(changes))
        lines = [genuine[0] | {"solution": None}, *genuine[1:]]
        truth = optimum(changed)
        try:
            verify_lines(changed, lines, tmp_path / "proof")
        except bnp.InvalidProof:
            return "false and refused" if truth is not None and truth < best else "refused"
        assert truth is None or truth >= best
        return "held"

    assert {"false and refused", "held"} <= set(for_seeds(80, attempt))


def test_no_damage_makes_a_false_bound_pass_or_the_verifier_crash(proofs, tmp_path):
    odd = [None, True, -1, 0, 1, 2, 1.5, 10**30, "", "1/0", "stop 0", [], [[]], {}, [0, 1, 0]]

    def damage(rng, holder):
        key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
        value = holder[key]
        if value and isinstance(value, dict | list) and rng.random() < 0.85:
            damage(rng, value)
        elif type(value) is int and rng.random() < 0.7:
            holder[key] = rng.choice([-value, value + 1, value - 1, 2 * value, value // 2])
        elif value and isinstance(value, str) and rng.random() < 0.7:
            place = rng.randrange(len(value))
            holder[key] = value[:place] + rng.choice("AB/09z") + value[place + 1 :]
        else:
            holder[key] = copy.deepcopy(rng.choice(odd))

    def attempt(rng):
        instance, best, genuine = rng.choice(proofs)
        lines = copy.deepcopy(genuine)
        if rng.random() < 0.5:
            raise_the_bound(instance, best, lines)
        for _ in range(rng.randint(1, 3)):
            damage(rng, lines)
        try:
            facts = verify_lines(instance, lines, tmp_path / "proof")
        except bnp.InvalidProof:
            return False
        assert facts["lower_bound"] <= best
        return True

    assert set(for_seeds(500, attempt)) == {True, False}


def test_a_truncated_file_is_refused(proofs, tmp_path):
    instance, _, lines = proofs[0]
    path = tmp_path / "proof"
    verify_lines(instance, lines, path)
    for data in (path.read_bytes().rstrip(), gzip.compress(path.read_bytes())):
        for size in range(0, len(data), 1 + len(data) // 40):
            path.write_bytes(data[:size])
            with pytest.raises(bnp.InvalidProof):
                bnp.verify(instance, path)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (b" " * (reading.MAX_LINE + 1), "above the limit"),
        (b'"a",' * (reading.MAX_VALUES + 1), "above the limit"),
        (b"[" * 100_000, "no JSON object"),
        (b'{"scale": ' + b"9" * 100_000 + b"}", "no JSON object"),
    ],
    ids=["long", "many values", "deep", "digits"],
)
def test_an_oversized_line_is_refused(proofs, tmp_path, line, message):
    (tmp_path / "proof").write_bytes(gzip.compress(line, 1))
    with pytest.raises(bnp.InvalidProof, match=f"line 1: .*{message}"):
        bnp.verify(proofs[0][0], tmp_path / "proof")
