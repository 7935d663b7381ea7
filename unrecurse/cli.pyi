from transform.cli import main as main
