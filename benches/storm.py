"""Answers one property with Storm, as a peer for the benchmarks. Prints one JSON object.

Usage: storm.py ENGINE sound|default|build MODEL PROPERTY CONSTANTS
"""

import json
import sys
import time

import stormpy


def answer(engine_name: str, method: str, path: str, formula: str, constants: str) -> dict[str, object]:
    """The value in the initial states, with the size of the model and the time to build it."""
    begin = time.monotonic()
    engine = stormpy.Engine(engine_name)
    source = stormpy.parse_prism_program(path, prism_compatibility=True)
    source, queries = stormpy.instantiate_constants(
        source, constants, stormpy.parse_properties(formula, source)
    )
    model = stormpy.build_model[float](source, queries, engine=engine)
    figures: dict[str, object] = {"states": str(model.nr_states), "build_seconds": time.monotonic() - begin}
    if method != "build":
        presets = stormpy.environments
        settings = presets.sound() if method == "sound" else presets.default(model)
        values = stormpy.model_checking(
            model, queries[0], only_initial_states=True, engine=engine, environment=settings
        )
        stormpy.filter_initial_states(values, model)
        # A comparison has a truth value, and so no maximum.
        figures["value"] = str(values.get_max() if hasattr(values, "get_max") else values)
    return figures


if __name__ == "__main__":
    print(json.dumps(answer(*sys.argv[1:])))
