from olfc.cli import main

main(prog_name="olfc")
