"""Requests: what they mean, what they weigh, and what people are told of them."""

import openpyxl
import pytest

from scheduler import Schedule, load, next_period, swaps
from scheduler.messages import Reader, code_of, word
from tests.support.inputs import load_with_warnings, refusal, written
from tests.support.roster import date, fixed, judged, nurse, pieces, shift, ward

pytestmark = pytest.mark.filterwarnings("ignore::scheduler.errors.SchedulerWarning")

WARD = """period: {first_day: 2027-03-01, last_day: 2027-03-07}
resources:
  - name: Ward
    shifts: [{name: Early, start: "06:00", end: "14:00"}, {name: Night, start: "22:00", end: "06:00"}]
agents:
  - name: Bo
  - name: Ada
"""


def asks(*days, **more):
    return {"days": [date(day) for day in days], **more}


def outcomes(problem, **rows):
    return judged(problem, pieces(problem, **rows)).requests


@pytest.mark.parametrize(
    ("request_", "granted", "refused"),
    [
        (asks(1), "N.E", ".N."),
        (asks(0, 1), "..E", ".E."),
        (asks(0, 1, shift="E"), "EE.", "EN."),
        (asks(1, shift="work"), ".N.", "E.E"),
        (asks(1, shift="Days"), ".L.", ".N."),
        (asks(1, **{"not": "N"}), "NEN", ".N."),
        ({"days": ["tue"]}, "E.E", ".E."),
    ],
    ids=str,
)
def test_a_request_is_granted_or_refused_whole(request_, granted, refused):
    problem = ward(3, "ELN", [nurse("A", requests=[request_])], groups={"Days": ["E", "L"]})
    assert [outcomes(problem, A=row)[0].granted for row in (granted, refused)] == [True, False]


def test_being_on_call_breaks_a_day_off_and_is_no_work():
    requests = [asks(0), asks(1, shift="work"), asks(2, **{"not": "work"})]
    problem = ward(3, ["E", shift("D", on_call=True)], [nurse("A", requests=requests)])
    assert [outcome.granted for outcome in outcomes(problem, A="DDD")] == [False, False, True]


def test_the_k_th_request_of_a_priority_weighs_one_over_k():
    requests = [asks(0), asks(1, priority="high"), asks(2, rank=2), asks(3, rank=2), asks(4, rank=1)]
    problem = ward(5, "E", [nurse("A", requests=requests, carried={"refused": 0.5})])
    expected = [1 / 4, 1, 5 / 12, 5 / 12, 1]
    assert [request.weight for request in problem.requests] == pytest.approx([1.5 * weight for weight in expected])


def test_a_refusal_is_no_fault_and_no_part_of_shares():
    plain, asking = (ward(1, "E", [nurse("A", {"E": 1}, requests=some)]) for some in ([], [asks(0)]))
    before, after = (judged(problem, pieces(problem, A="E")) for problem in (plain, asking))
    assert after.ok and after.agents == before.agents and not after.requests[0].granted


@pytest.mark.parametrize(
    ("own", "more", "rows", "code"),
    [
        ({"requests": [asks(0)]}, {}, {"A": "E.."}, "needed"),
        ({"requests": [asks(0)], "skills": "s"}, {"skills": {"s": 1}}, {"A": "E..", "B": "E.."}, "needed-for-skill"),
        ({"requests": [asks(1, shift="E")], "leave": date(1)}, {}, {}, "barred"),
        ({"requests": [asks(1, shift="E")], "rules": {"max_shifts": {"E": 0}}}, {}, {}, "banned"),
        ({"requests": [asks(1, shift="E")]}, {"days": ["mon"]}, {}, "does-not-run"),
        ({"requests": [asks(1, shift="E")], "rules": {"max_consecutive_days": 1}}, {}, {"A": "E.."}, "own-rule"),
        ({"requests": [asks(1, shift="E")], "rules": {"never_with": "B"}}, {"most": 2}, {"B": ".E."}, "company"),
        ({"requests": [asks(1, shift="E")], "reserve": True}, {"most": 2}, {"B": ".E."}, "reserve"),
        ({"requests": [asks(1, shift="E")]}, {}, {"B": ".E."}, "full"),
        ({"requests": [asks(1, shift="E")]}, {"most": 2}, {"B": ".E."}, "no-obstacle"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_refusal_has_its_reason_and_names_no_colleague(own, more, rows, code):
    staff = [nurse("A", **own), nurse("B", sick=date(2), requests=[asks(2, name="Funeral")])]
    outcome = outcomes(ward(3, [shift("E", **more)], staff), **rows)[0]
    assert code_of(outcome.reason) == f"requests.{code}"
    told = word(outcome.message, Reader(page=True, name="A"))
    assert told.startswith("Refused: ") and not {"B", "Funeral", "sick"} & set(told.replace(".", " ").split())


def test_a_fixed_shift_and_a_high_policy_are_reasons():
    staff = [nurse("A", requests=[asks(0), asks(1, shift="E")])]
    policies = [{"count": "E", "max": 1, "priority": "high", "name": "One early"}]
    first, second = outcomes(ward(2, "E", staff, fixed=[fixed("A", "E", 0)], policies=policies), A="E.")
    assert code_of(first.reason) == "requests.fixed" and second.reason.endswith("comes first: One early.")


def test_whoever_lost_comes_first_and_the_claim_fades_once_it_is_made_up():
    staff = [nurse(name, requests=[{"days": ["mon"]}]) for name in "AB"]
    problem = ward(7, [shift("E", days=["mon"])], [*staff, nurse("C", carried={"refused": 0.2})])
    assert [outcome.first_next_time for outcome in outcomes(problem, A="E......")] == [True, False]
    second = next_period(problem, Schedule(pieces=pieces(problem, A="E......")))
    assert [agent.carried.refused for agent in second.agents] == [1, 0, 0.2]
    third = next_period(second, Schedule(pieces=pieces(second, C="E......")))
    assert [agent.carried.refused for agent in third.agents] == [0.75, 0, 0.2]


def test_asking_for_the_impossible_earns_nothing_and_dated_requests_do_not_carry_on():
    problem = ward(2, "E", [nurse("A", leave=date(0), requests=[asks(0, shift="E")])])
    assert not outcomes(problem)[0].first_next_time
    (agent,) = next_period(problem, Schedule(pieces=[])).agents
    assert (agent.carried.refused, agent.requests) == (0, ())


def test_a_swap_says_whose_request_it_grants_or_takes_back():
    problem = ward(1, "E", [nurse("A", requests=[asks(0)]), nurse("B", requests=[asks(0)]), "C"])
    found = swaps(problem, Schedule(pieces=pieces(problem, A="E")), "A", date(0))
    effects = [[(one.agent, one.amount) for one in swap.effects if one.kind == "request"] for swap in found]
    assert [(swap.colleagues, swap.preferred) for swap in found] == [(("C",), True), (("B",), False)]
    assert effects == [[("A", -1)], [("A", -1), ("B", 1)]]


@pytest.mark.parametrize(
    ("requests", "words"),
    [
        ("{days: [2027-03-02], shift: Nigth}", ["requests[0].shift", 'Did you mean "Night"?']),
        ("{days: [2027-03-02], not: Late}", ["requests[0].not", '"Late" is not a shift']),
        ("{days: [2027-03-08]}", ["requests[0].days", "2027-03-08 is outside the period"]),
        ("{days: [2027-03-02], shift: off}", ["give only `days`"]),
        ("{days: [2027-03-02], priority: must}", ["requests[0].priority"]),
        ("{shift: Night}", ["days"]),
        ("{days: [tue]}, {days: [2027-03-02], shift: Night}", ["requests[1]", "requests 1 and 2 contradict"]),
        ("{days: [tue], shift: Early}, {days: [tue], shift: Night}", ["contradict each other on 2027-03-02"]),
        ("{days: [tue], shift: Early}, {days: [tue], not: work}", ["contradict each other"]),
    ],
)
def test_a_bad_request_is_refused_with_its_place(tmp_path, requests, words):
    message = refusal(written(tmp_path / "ward.yaml", f"{WARD}    requests: [{requests}]\n"))
    assert all(part in message for part in ["line 8", *words]), message


def test_every_new_key_survives_every_form(cli, tmp_path):
    staff = [nurse("A", carried={"refused": 0.5, "history_from": date(-3)}, rules={"min_daily_rest": "11h"}), "B"]
    staff[0]["requests"] = [asks(0, 1, priority="high", name="Trip"), asks(2, rank=2, **{"not": "E"})]
    staff[0]["requests"] += [asks(2, shift="work")]
    times = {"start": "06:00", "end": "14:00"}
    shifts = [{"name": "E", **times}, shift("L", 1, most=3), shift("D", on_call=True)]
    resources = [{"name": "W", "shifts": shifts, "demand": [times | {"need": 2, "skills": {"senior": 1}}]}]
    policies = [{"count": "E", "max": 1, "with": ["A"], "without": ["B"], "jointly": True}]
    problem = ward(3, "", staff, resources=resources, policies=policies)
    assert [one.need for one in problem.resources[0].shifts] == [0, 1, 1]
    source = written(tmp_path / "ward.json", problem.model_dump_json(exclude_defaults=True))
    for name in ("out.yaml", "out.json", "out.xlsx"):
        assert cli("convert", source, "-o", tmp_path / name).code == 0
        assert load(tmp_path / name) == problem


def test_every_report_counts_requests_as_they_were_asked(cli, tmp_path):
    asked = "    requests: [{days: [2027-03-01], name: Wedding, priority: high}, {days: [2027-03-02]}]\n"
    problem = written(tmp_path / "ward.yaml", WARD + asked)
    roster = written(tmp_path / "roster.csv", "Name,1,2,3,4,5,6,7\nAda,Early\nBo,Night\n")
    said = " ".join(cli("verify", problem, roster).out.split())
    assert "Requests granted: 1 of 2, and of high priority 0 of 1." in said
    assert "Ada asked for Mon 2027-03-01 off (Wedding): refused. Without Ada, Early in Ward" in said
    files = {name: tmp_path / name for name in ("all.html", "all.xlsx", "wall.html")}
    cli("export", problem, roster, "-o", files["all.html"], "-o", files["all.xlsx"])
    cli("export", problem, roster, "--pin-up", files["wall.html"])
    assert "requests granted" in files["all.html"].read_text() and "Wedding" in files["all.html"].read_text()
    assert "Wedding" not in files["wall.html"].read_text() and "wished against" not in files["wall.html"].read_text()
    rows = list(openpyxl.load_workbook(files["all.xlsx"])["Requests"].values)
    assert [(row[0], row[4]) for row in rows[-2:]] == [("Ada", "refused"), ("Ada", "granted")]


def test_a_dated_preference_is_one_wish_however_many_shifts_the_day_has():
    staff = [nurse("A") | {"preferences": [{"days": [date(1), date(2)], "value": -1}]}]
    problem = ward(3, "ELN", staff)
    tally = judged(problem, pieces(problem, A="N.L")).roster.nurses[0].preferences
    assert (tally.dated_met, tally.dated, tally.liked) == (1, 2, None)


def test_a_taste_is_counted_against_what_the_rules_allow():
    staff = [nurse("A", {"N": 1}), nurse("B", {"N": -1}), nurse("C", {"E": 1}, rules={"max_total": "24h"})]
    problem = ward(6, "EN", staff, policies=[{"share": "N"}])
    nurses = judged(problem, pieces(problem, A="NN....", B="..NN..", C="E...NN")).roster.nurses
    fond, loath, early = (one.preferences for one in nurses)
    assert (fond.liked, fond.liked_most, early.liked, early.liked_most) == (2, 2, 1, 3)
    assert (loath.disliked, loath.disliked_least) == (2, 2)


@pytest.mark.parametrize(
    ("preferences", "request_"),
    [
        ("{shift: Night, value: 3}, {days: [2027-03-06], value: -1}", "{days: [2027-03-06]}"),
        (
            "{shift: Early, days: [2027-03-06], value: 1}, {shift: Early, value: -1}",
            "{days: [2027-03-06], shift: Early}",
        ),
        ("{shift: Night, value: 3}, {shift: Night, days: [2027-03-06], value: -1}", None),
    ],
)
def test_a_dated_preference_that_does_the_opposite_gets_the_request_to_write(tmp_path, preferences, request_):
    _, warned = load_with_warnings(written(tmp_path / "ward.yaml", f"{WARD}    preferences: [{preferences}]\n"))
    assert f"`requests`: {request_}" in warned if request_ else not warned


def test_uneven_hours_are_pointed_out_unless_contracts_explain_them():
    def advice(**own):
        problem = ward(5, "E", [nurse("A", **own), "B"])
        return [code_of(one) for one in judged(problem, pieces(problem, A="EEEEE")).roster.advice]

    assert (advice(), advice(rules={"min_total": "40h"})) == (["cover.uneven-hours"], [])


def test_the_advice_on_hours_leaves_out_a_student_with_few_shifts_open():
    staff = ["A", "B", nurse("Stu", unavailable={"shift": "E"})]
    problem = ward(5, [shift("E", 4), shift("L", 0, most=1)], staff)
    assert judged(problem, pieces(problem, A="EEEEE", B="EEEEE", Stu="LLLLL")).roster.advice == ()
    (advice,) = judged(problem, pieces(problem, A="EEEEE", Stu="LLLLL")).roster.advice
    assert advice.endswith("{share: hours, except: [Stu]}")
