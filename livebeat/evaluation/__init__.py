"""The rehearsal kit: offline tracking, scoring and tuning. The live path imports none of it."""
