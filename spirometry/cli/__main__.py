from spirometry.cli import main

raise SystemExit(main())
