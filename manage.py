#!/usr/bin/env python
"""The same command line as `dr-portal`, for use in a checkout."""

from dr_portal.cli.main import main

if __name__ == "__main__":
    main()
