from lotwise.search.verdict import cautions as cautions
from lotwise.search.verdict import compare_until_late as compare_until_late
