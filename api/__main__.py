from pripsep.orchestrator.entry import main

main()
