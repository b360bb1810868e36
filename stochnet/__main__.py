from stochnet.cli.main import start

start()
