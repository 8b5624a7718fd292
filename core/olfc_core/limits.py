"""Upper limits on all input from files and from other processes. Each is far above real use."""

SCENARIO_BYTES = 16 * 2**20
DATA_FILE_BYTES = 256 * 2**20
YAML_DEPTH = 32
YAML_VALUES = 1_000_000  # counted with aliases expanded
AREAS = 10_000
AREAS_AS_PROCESSES = 256
UNITS = 100  # in one area
TRANSFER_FUNCTION_STATES = 12
TICKS = 1_000_000_000
SUBSTEPS = 10_000
MESSAGES_IN_FLIGHT = 20_000_000  # held at once by one process
SWEEP_RUNS = 1_000_000
LOCAL_WORKERS = 256  # of a sweep, unless the machine has more cores
NAME_LENGTH = 64
MESSAGE_NUMBERS = 16  # in one message of a plug-in controller
PEER_MESSAGE_BYTES = 2**20  # anything that an agent sends
AREA_CONFIG_BYTES = 256 * 2**20  # an area's part of the scenario, with its records
CASE_BYTES = 64 * 2**20
CASE_DEPTH = 32  # brackets and signs within one another, in a MATPOWER case
CASE_NUMBERS = 100_000_000  # read or computed by all the statements of a case together
CASE_GENERATOR_BUSES = 5_000  # the reduced grid is a dense matrix over them
DATA_FILE_LINES = 10_000_000
DATA_LINE_LENGTH = 200_000  # in characters
TRACE_ENTRIES = 30_000_000  # with the losses that only sequence numbers show
MARGIN_AREAS = 300  # the search solves a dense eigenproblem over them at every frequency
