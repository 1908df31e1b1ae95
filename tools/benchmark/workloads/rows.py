"""Builds and drops large graphs of small objects, by sending the same rows through JSON."""

import json
import sys


def main(count: int) -> None:
    rows = [{"id": i, "tags": [str(i * k) for k in range(6)]} for i in range(count)]
    print(sum(len(json.loads(json.dumps(rows))) for _ in range(14)))


main(120 * int(sys.argv[1]))
