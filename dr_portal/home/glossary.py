"""One meaning for each word. `{% term %}` links to these entries."""

TERMS = {
    "Aggregate": "The load of several facilities added up and treated as one. It gets a baseline of its own.",
    "Average event": "The mean of a season's events. It is more certain than any one of them.",
    "Baseline": (
        "What the facility would have used had there been no event. It is an estimate, made from days "
        "without events."
    ),
    "Bias": "Error that leans one way, so that it does not cancel out over many events.",
    "Bid": "The reduction that a fleet can promise for an hour, at a chosen confidence.",
    "Clear shed": (
        "A shed whose whole likely range is above zero. If the range is all below zero it is a clear "
        "increase; if it holds zero, the event cannot be told from normal variation."
    ),
    "Control group": "Homes held out of an event. They show what the others would have used.",
    "CV(RMSE)": "The typical size of an error, as a share of the mean. Smaller is better.",
    "Daily energy": (
        "All the energy of the event's day, against the baseline's. Near 100%, load was moved to other "
        "hours, not saved."
    ),
    "Daily peak": (
        "The highest load of the event's day, against the baseline's highest. It can set a demand charge."
    ),
    "Demand charge": "The part of a bill that is paid on the month's highest load.",
    "Difference in differences": (
        "The gap between called homes and the control group in an event, less the gap between them on "
        "similar days without one."
    ),
    "Enrolment": "A facility's place in a program, with its nominated kW and its group.",
    "Event": "A period in which a program asks facilities to use less.",
    "Excluded period": "Days, such as a refit, that say nothing about normal use and train no baseline.",
    "Facility": "A building or a home. Its load is the sum of its whole-building meters.",
    "Fleet": "The air conditioners of a program's homes, forecast together.",
    "High-load duration": "The hours of a day in which load is nearer its near-peak than its near-base.",
    "Impact table": "The kW that one device sheds, by region, hour and the day's highest temperature.",
    "Intrashed variability": (
        "How much the shed wandered during the event, as a standard deviation. Small means that it was held "
        "steady."
    ),
    "Job": (
        "A piece of work that the portal does in the background, such as reading a file or fitting a "
        "baseline."
    ),
    "Left-out day": (
        "A normal day that is hidden from the baseline and then predicted. How far such predictions miss is "
        "how errors are measured."
    ),
    "Likely range": "The range that should hold the true value nine times in ten (a 90% interval).",
    "Load": "Power drawn, in kW. One kW for an hour is one kWh of energy.",
    "Load factor": "Mean load divided by peak load. Low means that the peaks are short and sharp.",
    "Meter": (
        "One source of readings at a facility: the whole building, or a circuit such as an air conditioner."
    ),
    "Method": "A way of working out a baseline. Each program pays on one.",
    "Near-base load": "The load that a day stays above 97.5% of the time: what never switches off.",
    "Near-peak load": "The load that a day stays below 97.5% of the time: its peak, without brief spikes.",
    "Nominated kW": "The shed that a facility has offered to a program.",
    "Occupied hours": (
        "The hours in which a building runs its daytime systems. They are detected from its load unless a "
        "manager sets them."
    ),
    "Pooled estimate": (
        "An event's shed, drawn toward the facility's season mean by as much as it is uncertain."
    ),
    "Pre-cooling": (
        "Cooling harder before an event. It inflates any baseline that is adjusted to that morning."
    ),
    "Price period": "A named part of an event with its own price, such as moderate or high.",
    "Program": "A demand response scheme: its facilities, events, method and payment terms.",
    "Provisional": "A payment that is worked out but not yet approved. It follows the data until it is.",
    "Proxy event": (
        "A pretend event on a normal day. The true shed is known, so a method's error can be measured."
    ),
    "Ramp time": "How long after the start the shed first reached its mean.",
    "Reading": "A meter's mean load over one interval, such as 15 minutes.",
    "Rebound": "Load above the baseline in the hour after an event, as equipment catches up.",
    "Reduction": "The shed of a program of homes. It is measured for the group as a whole.",
    "Residual": "Actual load minus the baseline. It dips below zero during a shed.",
    "Result": "What one facility shed in one event, with how that was worked out.",
    "Revision": (
        "A new figure for an approved result, after its data changed. The approved one is kept, and the "
        "difference is settled."
    ),
    "Rise time": "How long load takes to climb from near-base to high load. Fall time is the way back down.",
    "Season": (
        "The months that a baseline learns from: the program's, or else May to September and October to "
        "April."
    ),
    "Shed": (
        "The baseline minus actual load, averaged over the event. Positive means that the facility used less."
    ),
    "Standard error": "The typical size of an estimate's error. The likely range is built from it.",
    "Statement": "A list of approved payments with the figures behind them.",
    "Stratum": "A class of customer that a sample was drawn from, and by which it is weighted.",
    "Tariff": "The prices on a facility's bill. They value its sheds, and change no payment.",
    "Upload": "A file that was sent to the portal. It is kept, and its import can be undone.",
    "Variability": "Whether sheds differ between events by more than baseline error explains.",
    "Weather station": "A source of outdoor temperatures. Several facilities can share one.",
}
