from stochnet.cli.main import main

main(prog_name="stochnet")
