"""What is not this solve's checkpoint is refused, and stays as it is."""

import os
import warnings
from dataclasses import dataclass, replace

import pytest

import bnp
from tests.support import assignment, checkpoints
from tests.support.seeds import for_seeds

SHOP = assignment.parse("7 8")
PROBLEM = assignment.formulate(SHOP)


@pytest.fixture
def state(tmp_path):
    bnp.solve(PROBLEM, checkpoint=tmp_path / "state", node_limit=2)
    return tmp_path / "state"


def refused(state, message, instance=PROBLEM, **settings):
    before = {path: path.read_bytes() for path in state.parent.iterdir()}
    with pytest.raises(bnp.InputError, match=message) as caught:
        bnp.solve(instance, checkpoint=state, **settings)
    assert caught.value.path == state
    assert {path: path.read_bytes() for path in state.parent.iterdir()} == before


def test_another_instance_with_the_same_rows(state):
    hours, own, costs = SHOP["mill"]
    shop = SHOP | {"mill": (hours, own, [costs[0] - 1, *costs[1:]])}
    refused(state, "of another instance", assignment.formulate(shop))


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"seed": 3}, "seed was the default, and is now 3"),
        ({"node_selection": "depth-first"}, "node_selection was"),
        ({"heuristics": ["diving"]}, "heuristics was"),
        ({"parameters": {"smoothing": 0.5}}, "smoothing was"),
    ],
)
def test_other_settings(state, settings, message):
    refused(state, message, **settings)


def test_another_problem_or_formulation(state):
    refused(state, "of the problem 'custom', not 'assignment'", SHOP, problem=assignment.FAMILY)
    for change in ({"rows": PROBLEM.rows[1:]}, {"step": None}, {"maximise": True}):
        refused(state, "another formulation", replace(PROBLEM, **change))


def test_limits_threads_and_defaults_spelt_out_make_no_difference(state):
    settings = {"time_limit": 99, "gap": 0.0001, "threads": 2, "seed": 0, "pricers": ["cheapest"]}
    result = bnp.solve(PROBLEM, checkpoint=state, parameters={"smoothing": 0}, **settings)
    assert (result.status, result.statistics["resumes"]) == ("optimal", 1)


def test_stop_number_files_count_by_their_content(tmp_path):
    file, state = tmp_path / "in.txt", tmp_path / "state"
    file.write_text("4 1 2 2 1\n0 3 1\n1 0 1\n")
    bnp.solve(bnp.read(file), checkpoint=state)
    refused(state, "capacity was the default, and is now 2", bnp.read(file, capacity=2))
    refused(state, "objective was", bnp.read(file, objective="vehicles"))
    refused(state, "method was", bnp.read(file), method="heuristic")
    refused(state, "repeats was", bnp.read(file), parameters={"repeats": True})
    file.write_text("# saved again\r\n4  1 2 2 1\r\n0 3 1\r\n1 0 1", encoding="utf-16")
    assert bnp.solve(bnp.read(file, capacity=1), checkpoint=state).statistics["resumes"] == 1
    file.write_text("4 1 2 2 1\n0 3 1\n1 2 1\n")
    refused(state, "another instance", bnp.read(file))


def test_a_certificate_is_asked_for_from_the_start_to_the_end(tmp_path):
    instance, proof = bnp.generate(requests=5, seed=1), tmp_path / "proof"
    bnp.solve(instance, checkpoint=tmp_path / "without")
    refused(tmp_path / "without", "without a certificate", instance, certificate=proof)
    bnp.solve(instance, checkpoint=tmp_path / "with", certificate=proof)
    refused(tmp_path / "with", "ask for the certificate again", instance)
    proof.unlink()
    bnp.solve(instance, checkpoint=tmp_path / "with", certificate=proof)
    assert bnp.verify(instance, proof)["status"] == "optimal"


@pytest.mark.parametrize("content", [b"", b"my thesis\n", b'{"format": 1}', b"\x80\x04cos\nsystem"])
def test_a_file_that_is_no_checkpoint(state, content):
    state.write_bytes(content)
    refused(state, "is no checkpoint")


def test_a_later_format(state):
    header, stored = checkpoints.read(state)
    checkpoints.write(state, header | {"format": 2}, stored)
    refused(state, "has format 2, and this bnp reads format 1")


def test_any_cut_or_changed_byte(state):
    whole = state.read_bytes()

    def damage(rng):
        place = rng.randrange(len(whole))
        flipped = whole[:place] + bytes([whole[place] ^ 1 << rng.randrange(8)]) + whole[place + 1 :]
        state.write_bytes(rng.choice([whole[:place], flipped, whole + b"\n"]))
        refused(state, "damaged|no checkpoint|has format")

    for_seeds(60, damage)


def test_the_plan_is_checked_again(state):
    header, stored = checkpoints.read(state)
    checkpoints.write(state, header, stored | {"objective": stored["objective"] - 1})
    refused(state, "does not have the objective")
    checkpoints.write(state, header, stored | {"bound": stored["objective"] + 1})
    refused(state, "beyond its plan")
    stored["plan"]["columns"].pop()
    checkpoints.write(state, header, stored)
    refused(state, "breaks the row")


def test_a_file_can_name_only_the_problems_own_classes(state):
    header, stored = checkpoints.read(state)
    stored["keys"][0] = {"object": ["pathlib.Path", {}]}
    checkpoints.write(state, header, stored)
    refused(state, "pathlib.Path is not among")


def test_nonsense_under_a_good_checksum_gives_a_result_or_a_message(state):
    whole = state.read_bytes()

    def places(data):
        for key in data if isinstance(data, dict) else range(min(3, len(data))):
            yield data, key
            if isinstance(data[key], (dict, list)):
                yield from places(data[key])

    def garble(rng):
        state.write_bytes(whole)
        parts = checkpoints.read(state)
        owner, key = rng.choice([place for part in parts for place in places(part)])
        owner[key] = rng.choice([None, -1, 10**30, 0.5, "x", [], {}, [[]], {"float": "nan"}])
        checkpoints.write(state, *parts)
        try:
            with warnings.catch_warnings(action="ignore"):
                return bool(bnp.solve(PROBLEM, checkpoint=state, node_limit=1))
        except (bnp.InputError, bnp.SolveError):
            return False

    assert set(for_seeds(60, garble)) == {True, False}


def test_a_second_solve_on_a_file_in_use(state):
    os.symlink(state, link := state.with_name("link"))
    tried = []

    def intrude(node):
        for path in (state, link):
            with pytest.raises(bnp.InputError, match="another solve is using"):
                bnp.solve(PROBLEM, checkpoint=path)
        tried.append(node)

    assert bnp.solve(PROBLEM, checkpoint=link, on_node=intrude).status == "optimal"
    assert tried and link.is_symlink()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"checkpoint": "missing/state"}, "cannot write the file: no such file"),
        ({"checkpoint": "."}, "is a folder"),
        ({"checkpoint": os.devnull}, "a device or a pipe"),
        ({"checkpoint": ""}, "must be a file's path"),
        ({"checkpoint": True}, "must be a file's path"),
        ({"checkpoint": "a.svg", "tree": "./a.svg"}, "would overwrite the checkpoint"),
        ({"checkpoint": "state", "checkpoint_interval": 0}, "above 0"),
        ({"checkpoint_interval": 5}, "needs a checkpoint"),
    ],
)
def test_a_wrong_request_is_refused_before_solving(tmp_path, monkeypatch, settings, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(bnp.InputError, match=message):
        bnp.solve(assignment.formulate(SHOP, lambda budget: 1 / 0), **settings)
    assert not list(tmp_path.iterdir())


class Opaque:
    pass


@dataclass(frozen=True, eq=False)
class Unequal:
    number: int


def declaring(node):
    return ()


declaring.decisions = [Opaque]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"instance": None}, r"Problem\(instance=...\)"),
        ({"instance": (n for n in ())}, "holds a generator"),
        ({"stored_types": []}, "Job: list that in Problem.stored_types"),
        ({"rows": [bnp.Row(Opaque(), 1)]}, "Opaque, which is neither plain data"),
        ({"rows": [bnp.Row(Unequal(1), 1)], "stored_types": [Unequal]}, "not equal to a copy"),
        ({"columns": [bnp.Column(1, [], Opaque(), "mill")]}, "Opaque"),
        (
            {"branching": [declaring], "pricers": [bnp.Pricer(print, "p", obeys=(Opaque,))]},
            "Opaque",
        ),
    ],
)
def test_a_problem_that_cannot_be_stored_is_told_before_solving(tmp_path, changes, message):
    problem = assignment.formulate(SHOP, lambda budget: 1 / 0, **changes)
    refused(tmp_path / "state", f"cannot be stored, since .*{message}", problem)


def test_what_shows_only_later_costs_the_checkpoint_and_not_the_result(tmp_path):
    problem = replace(PROBLEM, stored_types=[assignment.Job])
    result = bnp.solve(problem, checkpoint=tmp_path / "state")
    assert result.status == "optimal" and "Load: list that in Problem.stored_types" in result.remark
