"""`voltpool validate`: anybody's schedule, first against the rules and then on the road."""
