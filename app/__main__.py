from herbivory.app.cli import main

raise SystemExit(main())
