"""The bridge that runs on a Hiwonder ArmPi Pro. It installs alone, so it imports nothing from Errand."""
