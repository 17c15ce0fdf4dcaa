from pripsep.orchestrator.cli import main

main()
