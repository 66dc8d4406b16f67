"""What a type checker and an editor see of the public names."""

import subprocess
import sys

from analysing import ROOT

import gillespie_cc as gcc


def test_mypy_sees_every_public_signature(tmp_path):
    mistakes = ["gcc.simulat(1)", "gcc.simulate('full', bogus=2)", "gcc.simulate().summry()"]
    mistakes += ["gcc.simulate().plot(lag=2)", "gcc.plot('a.h5', kind='ader')"]
    mistakes += ["gcc.load('a.csv', condition='fast').initiations"]
    revealed = [f"reveal_type(gcc.{name})" for name in gcc.__all__]
    mistakes += ["table: gcc.Measurements = gcc.load(['one.h5'])", "gcc.Model().save()"]
    mistakes += ["gcc.sweep('full').plot(lag=2)"]
    uses = ["model = gcc.Model('full')", "model.switch.datA = 150", "model.mutants += ['a']"]
    uses += ["model.reactions['r'] = {}", "gcc.simulate(model)", "gcc.Model(model.simulate())"]
    uses += ["gcc.sweep(model).plot(quantity='v_mean')", "gcc.fit(model).best.save('a.toml')"]
    script = tmp_path / "script.py"
    script.write_text("\n".join(["import gillespie_cc as gcc", *mistakes, *uses, *revealed]))
    # With the same options as in `make lint`, mypy reuses its cache.
    command = [sys.executable, "-m", "mypy", script]
    output = subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout
    report = "\n".join(line for line in output.splitlines() if f"{script.name}:" in line)
    assert report.count(": error: ") == len(mistakes), output
    assert report.count("Revealed type") == len(revealed)
    assert 'Revealed type is "Any"' not in report


def test_a_summary_that_the_user_made_or_pruned_can_be_printed():
    assert repr(gcc.Summary()) == "Summary({})"
    assert str(gcc.Summary(v_mean=0.3)) == "Summary({'v_mean': 0.3})"
