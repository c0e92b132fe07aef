"""Prints the seconds that JuPedSim takes for one run of RiMEA 9. It runs in that package's own environment."""

import time

import jupedsim as jps
import shapely

started = time.perf_counter()
middles = [(x, y) for x in (4.5, 25.5) for y in (0, 20)]
doors = [shapely.box(x - 0.5, y - 1, x + 0.5, y + 1) for x, y in middles]
hall = shapely.box(0, 0, 30, 20)
simulation = jps.Simulation(model=jps.CollisionFreeSpeedModel(), geometry=shapely.union_all([hall, *doors]))
exits = [simulation.add_exit_stage(door - hall.buffer(0.5)) for door in doors]
journeys = [simulation.add_journey(jps.JourneyDescription([stage])) for stage in exits]
points = jps.distribute_by_number(
    polygon=shapely.box(2, 2, 28, 18), number_of_agents=1000, distance_to_agents=0.4, distance_to_polygon=0.1, seed=0
)
for point in points:
    nearest = min(range(4), key=lambda door: shapely.Point(point).distance(doors[door]))
    agent = jps.CollisionFreeSpeedModelAgentParameters(
        position=point, journey_id=journeys[nearest], stage_id=exits[nearest], radius=0.15
    )
    simulation.add_agent(agent)
while simulation.agent_count() and simulation.elapsed_time() < 600:
    simulation.iterate()
print(simulation.agent_count(), simulation.elapsed_time(), time.perf_counter() - started)
