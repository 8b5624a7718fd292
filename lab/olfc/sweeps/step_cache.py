"""A worker judges the step once for all the settings that differ only in what the verdict does not see."""

from olfc.analysis.step_choice import rounds_a_time
from olfc.analysis.step_judge import verdict_and_step, with_verdict
from olfc_core.runs.step_verdict import StepVerdict
from olfc_core.scenario.routes import routes
from olfc_core.study import Study

MOST_KEPT = 256
_VERDICTS: dict[str, tuple[StepVerdict, float]] = {}


def judged_once(study: Study) -> Study:
    key = _what_is_judged(study)
    if key not in _VERDICTS:
        if len(_VERDICTS) >= MOST_KEPT:
            _VERDICTS.clear()
        _VERDICTS[key] = verdict_and_step(study)
    return with_verdict(study, *_VERDICTS[key])


def _what_is_judged(study: Study) -> str:
    """All of a study but its seed and what happens to a message on its way."""
    scenario = study.scenario
    links = [
        (route.sender, route.receiver, route.channel.period, route.channel.weight, route.channel.own_value)
        for route in routes(scenario)
    ]
    records = [
        hash(part.tobytes()) for kind in (study.loads, study.winds) for r in kind.values() for part in r
    ]
    given = sorted(scenario.clock.model_fields_set), scenario.communication.replay
    fitting = [rounds_a_time(scenario, step) for step in (0.005, 0.002)]  # shorter ones fit every delay
    return repr((scenario.model_dump(exclude={"seed", "communication"}), links, records, given, fitting))
