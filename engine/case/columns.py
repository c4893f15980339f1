"""The columns of each table: those of the case, and those of a result."""

from dataclasses import replace

from ..field import Field, by_name

MAX_HOURS = 168


def _advanced(
    name: str, label: str, help: str, unit: str = "", *, at_least: float | None = None, above: float | None = None
) -> Field:
    """A number that most cases leave empty."""
    return Field(name, label, "number", help, unit, optional=True, at_least=at_least, above=above, advanced=True)


# fmt: off
ID = Field("id", "Id", "id", "A whole number that identifies the row. It must be unique in this table.")
NAME = Field("name", "Name", "text", "An optional name, which labels the element in charts and on the diagram.",
              default="", optional=True)
IN_SERVICE = Field("in_service", "In service", "flag",
                    "Untick this to take the element out of service and keep its data.", default=True)
BUS = Field("bus", "Bus", "bus", "The bus that the device is connected to.")
Q_MIN = Field("qmin_mvar", "Q min", "number", "Minimum reactive power output. Empty means no limit.", "MVAr",
               optional=True)
Q_MAX = Field("qmax_mvar", "Q max", "number", "Maximum reactive power output. Empty means no limit.", "MVAr",
               optional=True)
_V_SET = Field("v_set_pu", "V set point", "number",
               "The voltage that the device holds in an AC power flow, at its own bus or at its regulated bus.",
               "pu", optional=True, above=0)
_REGULATED_BUS = Field("regulated_bus", "Regulated bus", "bus",
                       "The bus whose voltage the device holds in an AC power flow. Empty means its own bus.",
                       optional=True, advanced=True)
_BUILD_COST = _advanced("build_cost", "Build cost", "The yearly cost of building the whole element. With a cost, it is "
                        "a candidate for a plan, and other solves leave it out.", "$/yr", at_least=0)
_Q_SET = Field("q_set_mvar", "Q set point", "number",
               "The reactive power output in an AC power flow, if the device has no V set point.",
               "MVAr", optional=True)
BUS_INPUTS = by_name(
    ID, NAME, IN_SERVICE,
    Field("pd_mw", "Load P", "number", "Active power demand. A negative load is a fixed injection.", "MW", 0.0),
    Field("qd_mvar", "Load Q", "number", "Reactive power demand.", "MVAr", 0.0),
    Field("vmin_pu", "V min", "number", "Minimum voltage magnitude.", "pu", 0.95, above=0),
    Field("vmax_pu", "V max", "number", "Maximum voltage magnitude.", "pu", 1.05, above=0),
    Field("reference", "Reference", "flag",
          "Voltage angles are measured from the reference bus. An island without one uses the bus of its largest "
          "generator.", default=False),
    Field("base_kv", "Base voltage", "number",
          "Nominal voltage, which no solve uses. Empty or 0 means that it is unknown.",
          "kV", optional=True, at_least=0),
    Field("gs_mw", "Shunt G", "number",
          "Shunt conductance, given as the active power that it draws at 1 pu.", "MW", 0.0),
    Field("bs_mvar", "Shunt B", "number",
          "Shunt susceptance, given as the reactive power that it injects at 1 pu.", "MVAr", 0.0),
    Field("v_target_pu", "Pilot target", "number",
          "A voltage target makes this a pilot bus, and any deviation from the target is penalised. Empty means that "
          "it is not a pilot bus.", "pu", optional=True, above=0),
    Field("area", "Area", "text", "The number or name of the area that the bus belongs to.", default="", optional=True),
    Field("x", "Diagram x", "number",
          "Position on the diagram, from left to right. If it is empty, the bus is placed automatically.",
          optional=True),
    Field("y", "Diagram y", "number",
          "Position on the diagram, from bottom to top. If it is empty, the bus is placed automatically.",
          optional=True),
    Field("profile", "Profile", "text",
          "The column of the Hours table that multiplies this bus's load in a multi-period schedule. Empty means the "
          "column `load`.", default="", optional=True),
    _advanced("vm_stored_pu", "Stored voltage",
              "The voltage magnitude of a solved state. An AC power flow starts from it. No optimisation uses it.",
              "pu", above=0),
    _advanced("va_stored_deg", "Stored angle",
              "The voltage angle of a solved state. An AC power flow starts from it, and if an island has several "
              "reference buses, each holds this angle. No optimisation uses it.", "°"),
)
BUS_OUTPUTS = by_name(
    Field("vm_pu", "Voltage", "number", "Voltage magnitude.", "pu", digits=4, needs="voltages"),
    Field("va_deg", "Angle", "number",
          "Voltage angle, measured from the island's reference bus.", "°", digits=2, needs="network"),
    Field("load_mw", "Load", "number", "Active load, after `load_scale` and before shedding.", "MW", digits=2),
    Field("load_mvar", "Load", "number", "Reactive load, after `load_scale` and before shedding.", "MVAr", digits=2),
    Field("shed_mw", "Load shed", "number", "Active load that is not served.", "MW", digits=2),
    Field("price", "LMP", "number",
          "The locational marginal price (LMP) is what one more MW of load at this bus adds to the objective.",
          "$/MWh", digits=2, needs="optimises"),
    Field("price_q", "Reactive power price", "number",
          "What one more MVAr of load at this bus adds to the objective.", "$/MVArh", digits=2, needs="voltages"),
    Field("price_energy", "Energy", "number",
          "The energy component of the LMP, which is the LMP at the reference bus.", "$/MWh", digits=2),
    Field("price_losses", "Losses", "number", "The loss component of the LMP.", "$/MWh", digits=2),
    Field("price_congestion", "Congestion", "number",
          "The congestion component of the LMP, which comes from branch ratings and angle limits.", "$/MWh", digits=2),
    Field("price_voltage", "Voltage", "number",
          "The voltage component of the LMP, which comes from voltage limits, pilot buses and scarce reactive power.",
          "$/MWh", digits=2),
)

GENERATOR_INPUTS = by_name(
    ID, NAME, BUS, IN_SERVICE,
    Field("pmin_mw", "P min", "number",
          "Minimum active power output while the generator is on. A negative value lets it consume power.", "MW", 0.0),
    Field("pmax_mw", "P max", "number", "Maximum active power output. Empty means no limit.", "MW", optional=True),
    Field("cost_linear", "Offer", "number",
          "The cost of each MWh, which is the linear term of the generator's cost function.", "$/MWh", 0.0),
    Q_MIN, Q_MAX,
    Field("cost_quadratic", "Quadratic cost", "number",
          "This coefficient times P² is added to the hourly cost.", "$/MW²h", 0.0),
    Field("cost_no_load", "No-load cost", "number",
          "This cost is paid for every hour that the generator is on.", "$/h", 0.0),
    Field("cost_curve", "Cost curve", "points",
          "An optional piecewise-linear cost, which is added to the other costs. Give points `MW $/h` with `;` "
          "between them, such as `0 0; 50 1000; 100 2500`. The first and last segments extend beyond the points.",
          default="", optional=True, parts=("P (MW)", "Cost ($/h)")),
    Field("capability", "Capability curve", "points",
          "Optional reactive power limits that depend on the active output. Give points `MW Qmin Qmax` with `;` "
          "between them, such as `0 -40 60; 100 -20 30`. The first and last segments extend beyond the points.",
          default="", optional=True, parts=("P (MW)", "Q min (MVAr)", "Q max (MVAr)")),
    Field("p_set_mw", "P set point", "number", "The active power output in an AC power flow.", "MW", optional=True),
    _V_SET, _Q_SET,
    Field("fuel", "Fuel", "text", "The type of fuel, as any text, such as coal or wind.", default="", optional=True),
    Field("profile", "Profile", "text",
          "The column of the Hours table that multiplies P max in a multi-period schedule. A generator with a profile "
          "is always on, may be curtailed, and holds no reserve. Empty means no profile.", default="", optional=True),
    Field("startup_cost", "Start-up cost", "number",
          "The cost of each start in a multi-period schedule, including one at its very beginning. Empty means 0.",
          "$", optional=True, at_least=0),
    Field("min_up_h", "Min up time", "number",
          "How long the generator must stay on after a start in a multi-period schedule. It is rounded up to whole "
          "time steps. Empty means one time step.", "h", optional=True, at_least=0),
    Field("min_down_h", "Min down time", "number",
          "How long the generator must stay off after a shutdown in a multi-period schedule. It is rounded up to "
          "whole time steps. Empty means one time step.", "h", optional=True, at_least=0),
    Field("ramp_mw_per_h", "Ramp limit", "number",
          "How fast the output of a running generator may change in a multi-period schedule. In the time step of a "
          "start and the one before a shutdown, the output is at most the larger of one step's ramp and P min. "
          "Empty means no limit.", "MW/h", optional=True, at_least=0),
    Field("initial_h", "Initial state", "number",
          "How long the generator has been on before the beginning of a multi-period schedule with unit commitment. A "
          "negative value is how long it has been off. Empty means that it is on, and free to shut down.",
          "h", optional=True),
    Field("initial_mw", "Initial output", "number",
          "The output just before a multi-period schedule begins, if the generator was on. Empty means that the first "
          "time step has no ramp limit.", "MW", optional=True),
    Field("reserve_max_mw", "Max reserve", "number",
          "The maximum spinning reserve that the generator can hold in a multi-period schedule. Empty means all of "
          "its headroom.", "MW", optional=True, at_least=0),
    _REGULATED_BUS,
    _advanced("redispatch_mw", "Redispatch limit",
              "How far the output may move after an outage, up or down. Empty means 0.", "MW", at_least=0),
    _advanced("co2_t_per_mwh", "CO2 rate", "The CO2 that is emitted for each MWh. Empty means 0.", "t/MWh"),
    _BUILD_COST,
)
_Q = Field("q_mvar", "Q", "number", "Reactive power output.", "MVAr", digits=2, needs="voltages")
GENERATOR_OUTPUTS = by_name(
    Field("on", "On", "flag", "Whether the generator is running."),
    Field("p_mw", "P", "number", "Active power output.", "MW", digits=2),
    _Q,
    Field("cost", "Cost", "number", "The generator's hourly cost, including its no-load cost.", "$/h", digits=0),
    Field("marginal_cost", "Incremental cost", "number", "The cost of the generator's next MWh.", "$/MWh", digits=2),
)

COMPENSATOR_INPUTS = by_name(
    ID, NAME, BUS, IN_SERVICE, Q_MIN, Q_MAX, _V_SET,
    replace(_Q_SET, help=f"{_Q_SET.help} For a bank, it is the output at 1 pu on its present step."),
    Field("kind", "Kind", "choice",
          "A synchronous `condenser` keeps within its Q limits. Those of a `statcom` are multiplied by the voltage, "
          "and those of a static var compensator (`svc`) by its square. A switched `bank` is an SVC that moves in "
          "steps.",
          default="condenser", choices=("condenser", "statcom", "svc", "bank"), advanced=True),
    _advanced("step_mvar", "Step", "The size of a bank's steps at 1 pu, counted from Q min. Empty means that it is "
              "continuous.", "MVAr", above=0),
    _REGULATED_BUS, _BUILD_COST,
)
COMPENSATOR_OUTPUTS = by_name(
    _Q,
    Field("q_set_mvar", "Bank setting", "number", "A switched bank's output at 1 pu. It is empty for other kinds.",
          "MVAr", digits=2, needs="voltages", advanced=True),
)

BRANCH_INPUTS = by_name(
    ID, NAME,
    Field("from_bus", "From bus", "bus", "The bus at the from end. In a transformer, the tap is at this end."),
    Field("to_bus", "To bus", "bus", "The bus at the to end."),
    IN_SERVICE,
    Field("r_pu", "R", "number", "Series resistance, on the case's base power.", "pu", 0.0),
    Field("x_pu", "X", "number", "Series reactance, on the case's base power.", "pu"),
    Field("b_pu", "B", "number", "Total charging susceptance, half at each end.", "pu", 0.0),
    Field("rating_mva", "Rating", "number",
          "The flow limit at both ends. It is in MW if the case's flow limit type is `active`. Empty or 0 means no "
          "limit.", "MVA", optional=True, at_least=0),
    Field("tap_ratio", "Tap ratio", "number",
          "A transformer's off-nominal turns ratio. For a line, leave it empty or 0.", "pu", optional=True, at_least=0),
    Field("shift_deg", "Phase shift", "number",
          "A transformer's phase shift. A positive shift makes the voltage at the to end lag.", "°", 0.0),
    Field("angle_min_deg", "Angle min", "number",
          "Minimum angle difference, from bus minus to bus. Empty means no limit.", "°", optional=True),
    Field("angle_max_deg", "Angle max", "number",
          "Maximum angle difference, from bus minus to bus. Empty means no limit.", "°", optional=True),
    *(_advanced(f"{part}_{end}_pu", f"Shunt {part.upper()} at {end} end",
                f"A shunt {what} at this end, such as {example}. It stands on the bus's side of the tap, and goes "
                "out of service with the branch. Empty means 0.", "pu")
      for end in ("from", "to")
      for part, what, example in (("g", "conductance", "a transformer's iron losses"),
                                  ("b", "susceptance", "a line reactor, which is negative"))),
    _advanced("rating_emergency_mva", "Emergency rating",
              "The flow limit after an outage. Empty means the rating times the emergency rating factor.", "MVA",
              above=0),
    _advanced("tap_min", "Tap min", "The lowest ratio of an on-load tap changer.", "pu", above=0),
    _advanced("tap_max", "Tap max", "The highest ratio of an on-load tap changer.", "pu", above=0),
    _advanced("tap_step", "Tap step",
              "The size of the tap changer's steps, counted from Tap min. Empty means that it is continuous.", "pu",
              above=0),
    replace(_REGULATED_BUS, help="The bus whose voltage the tap changer regulates. Empty means the to bus."),
    replace(_V_SET, help="The voltage that the tap changer aims for at its regulated bus.", advanced=True),
    _advanced("shift_min_deg", "Shift min", "The lowest shift of a phase shifter.", "°"),
    _advanced("shift_max_deg", "Shift max", "The highest shift of a phase shifter.", "°"),
    _advanced("x_min_pu", "X min", "The branch's lowest total reactance with series compensation.", "pu", above=0),
    _advanced("x_max_pu", "X max", "The branch's highest total reactance with series compensation.", "pu", above=0),
    _BUILD_COST,
    _advanced("control_cost", "Control cost",
              "The yearly cost of building the branch's tap changer, phase shifter or series compensation. With a "
              "cost, the setting stays as it is given until a plan builds that.", "$/yr", at_least=0),
)
FLOW_OUTPUTS = by_name(
    Field("p_from_mw", "P at from end", "number",
          "Active power that flows into the branch at its from end.", "MW", digits=2, needs="network"),
    Field("q_from_mvar", "Q at from end", "number",
          "Reactive power that flows into the branch at its from end.", "MVAr", digits=2, needs="voltages"),
    Field("p_to_mw", "P at to end", "number",
          "Active power that flows into the branch at its to end.", "MW", digits=2, needs="network"),
    Field("q_to_mvar", "Q at to end", "number",
          "Reactive power that flows into the branch at its to end.", "MVAr", digits=2, needs="voltages"),
    Field("loading_pct", "Loading", "number",
          "The flow at the more heavily loaded end, as a percentage of the rating.", "%", digits=1, needs="network"),
)
BRANCH_OUTPUTS = FLOW_OUTPUTS | by_name(
    Field("tap_ratio", "Tap ratio", "number", "The turns ratio in this result. It is empty for a line.",
          "pu", digits=4, needs="network", advanced=True),
    Field("shift_deg", "Phase shift", "number", "The phase shift in this result.",
          "°", digits=2, needs="network", advanced=True),
    Field("x_pu", "X", "number", "The series reactance in this result.",
          "pu", digits=4, needs="network", advanced=True),
)

DC_LINE_INPUTS = by_name(
    ID, NAME,
    Field("from_bus", "From bus", "bus", "The sending end, where the line takes the active power P."),
    Field("to_bus", "To bus", "bus", "The receiving end, where the line delivers P minus its losses."),
    IN_SERVICE,
    Field("pmin_mw", "P min", "number",
          "Minimum power taken at the from bus. A negative value lets the flow reverse.", "MW", 0.0),
    Field("pmax_mw", "P max", "number",
          "Maximum power taken at the from bus. Empty means no limit.", "MW", optional=True),
    Field("loss_mw", "Fixed loss", "number", "The power that is lost whenever the line is in service.", "MW", 0.0),
    Field("loss_share", "Loss factor", "number",
          "The loss for each MW taken. The line delivers P − fixed loss − loss factor · P.",
          default=0.0, at_least=0, at_most=0.5),
    *(Field(f"q{side}_{end}_mvar", f"Q {side} at {end} end", "number",
            f"{word} reactive power injected at this end. Empty means no limit.", "MVAr", 0.0, optional=True)
      for end in ("from", "to") for side, word in (("min", "Minimum"), ("max", "Maximum"))),
    Field("p_set_mw", "P set point", "number",
          "The power taken at the from bus in an AC power flow.", "MW", optional=True),
    *(replace(_V_SET, name=f"v_set_{end}_pu", label=f"V set point at {end} end") for end in ("from", "to")),
    *(replace(_REGULATED_BUS, name=f"regulated_{end}_bus", label=f"Regulated bus of {end} end")
      for end in ("from", "to")),
)

STORAGE_INPUTS = by_name(
    ID, NAME, BUS, IN_SERVICE,
    Field("charge_mw", "Charge limit", "number",
          "The maximum power that the battery draws from the grid.", "MW", at_least=0),
    Field("discharge_mw", "Discharge limit", "number",
          "The maximum power that the battery delivers to the grid.", "MW", at_least=0),
    Field("energy_mwh", "Energy capacity", "number",
          "The maximum state of charge. The minimum is 0.", "MWh", at_least=0),
    Field("initial_mwh", "Initial state of charge", "number",
          "The energy stored when a multi-period schedule begins.", "MWh", 0.0, at_least=0),
    Field("final_mwh", "Final state of charge", "number",
          "The minimum energy stored when the schedule ends. Empty means the initial state of charge.",
          "MWh", optional=True, at_least=0),
    Field("charge_efficiency", "Charge efficiency", "number",
          "The fraction of the energy drawn from the grid that is stored.", default=1.0, above=0, at_most=1),
    Field("discharge_efficiency", "Discharge efficiency", "number",
          "The fraction of the energy taken from storage that reaches the grid.", default=1.0, above=0, at_most=1),
    replace(Q_MIN, default=0.0), replace(Q_MAX, default=0.0),
    Field("p_set_mw", "P set point", "number",
          "The battery's output in a single-period solve, which is negative if it charges. Empty means that it is "
          "idle in such a solve, and gives no reactive power. A multi-period schedule ignores this value.",
          "MW", optional=True),
    replace(_V_SET, help="The voltage that the battery holds at its bus in an AC power flow."), _Q_SET, _BUILD_COST,
)
STORAGE_OUTPUTS = by_name(
    Field("p_mw", "P", "number", "Net active power output, which is discharging minus charging.", "MW", digits=2),
    _Q,
    Field("energy_mwh", "State of charge", "number",
          "The energy stored at the end of the time step, in a multi-period schedule.", "MWh", digits=2),
    Field("drawn_mw", "Charging", "number",
          "The power drawn from the grid, in a multi-period schedule.", "MW", digits=2),
    Field("delivered_mw", "Discharging", "number",
          "The power delivered to the grid, in a multi-period schedule.", "MW", digits=2),
)

# The hours and the contingencies are tables of the case, but not kinds of element.
# Any further column of the hours is a profile, named by its header.
HOURS = by_name(
    Field("hour", "Hour", "id", f"The rows are numbered 1, 2, 3 and so on, up to {MAX_HOURS}. Each lasts one time "
          "step, which is an hour unless the setting `step_h` says otherwise."),
    Field("load", "Load", "number",
          "This factor multiplies the load of every bus that names no other profile.",
          default=1.0, at_least=0, at_most=100),
    Field("reserve_mw", "Reserve", "number",
          "The spinning reserve requirement of the whole system. Empty means no requirement.",
          "MW", optional=True, at_least=0),
)

CONTINGENCIES = by_name(
    ID,
    replace(NAME, help="An optional name for the outage."),
    Field("elements", "Elements", "text",
          "The elements that trip together, each as its kind and its id, such as `branch 3, branch 4, generator 2`.",
          default=""),
)
# fmt: on
