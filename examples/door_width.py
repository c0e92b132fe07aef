"""What helps a competitive crowd more: a wider door, or a steward who calms the people near it?

Run it with `python examples/door_width.py`. It needs pandas, and writes two files to the current folder.
Each `# %%` starts a cell, so an editor or Jupytext can open it as a notebook.
"""

# %% A small room, and a sweep over its door
import numpy as np

import evacsim
import evactui

room = evacsim.load_scenario("strongly-competitive", {"room.width": 10, "room.height": 10, "run.runs": 20})
sweep = evacsim.run_sweep(room, {"exits.0.width": [1, 2, 3]})
print(sweep.frame()[["exits.0.width", "mean_s", "p95_s"]])
sweep.runs_frame().to_csv("door-width.csv", index=False)


# %% An idea that no scenario key covers
def steward(simulation: evacsim.Simulation) -> None:
    """Every two seconds, calm everyone within four cells of the exit."""
    if simulation.step % 8 == 0:
        now = simulation.snapshot()
        near = simulation.floor_field()[now.y, now.x] <= 4
        simulation.set_propensities(now.person[near], 0.9)


(_, narrow), (_, wider), _ = sweep.points
cases = {"as it is": narrow, "wider door": wider, "steward": evacsim.run_batch(room, each_step=steward)}
for name, results in cases.items():
    print(f"{name}: {np.mean(results.total_times_s):.1f} s")

# %% The report's own figure, with another title, and names in place of its letters
figure = evactui.figures(evacsim.compare(cases))["remaining"]
figure.axes[0].set_title("A wider door, or a steward")
figure.axes[0].legend(figure.axes[0].get_legend_handles_labels()[0], cases)
figure.savefig("door-width.png")

# %% The slowest run, analysed as if it had been a drill
print(evacsim.analyze(narrow.escape_times_s("slowest"), people=200).summary["prediction"]["p95"])
