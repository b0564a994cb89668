"""What the rules in a folder from an earlier `cdident init` ask of the library.

Those rules do not state their jobs, but look them up in a plan. This package makes that plan, and
carries out each job with today's scripts. The Snakefiles reach it through the modules in
old_names/, and nothing else imports it.
"""
