function mpc = case_five
% A made-up grid of five buses, with one line that binds.
mpc.version = '2';
mpc.baseMVA = 100;

%	bus_i	type	Pd	Qd	Gs	Bs	area	Vm	Va	baseKV	zone	Vmax	Vmin
mpc.bus = [
	1	3	0	0	0	0	1	1	0	230	1	1.05	0.95;
	2	2	40	10	0	0	1	1	0	230	1	1.05	0.95;
	3	1	120.5	30	0	10	1	1	0	230	1	1.05	0.95;
	4	1	60	15	0	0	1	1	0	115	1	1.05	0.95;
	5	2	30	5	0	0	1	1	0	115	1	1.05	0.95;
];

%	bus	Pg	Qg	Qmax	Qmin	Vg	mBase	status	Pmax	Pmin
mpc.gen = [
	1	0	0	150	-150	1	100	1	630	10;
	2	0	0	100	-100	1	100	1	200	0;
	5	0	0	40	-40	1	100	1	80	0;
];

%	fbus	tbus	r	x	b	rateA	rateB	rateC	ratio	angle	status	angmin	angmax
mpc.branch = [
	1	2	0.01	0.06	0.03	200	0	0	0	0	1	-360	360;
	1	3	0.012	0.08	0.04	100	0	0	0	0	1	-360	360;
	2	3	0.015	0.09	0.02	200	0	0	0	0	1	-360	360;
	3	4	0.002	0.1	0	120	0	0	0.98	0	1	-360	360;
	4	5	0.03	0.12	0.01	90	0	0	0	0	1	-360	360;
];

%	model	startup	shutdown	n	c2	c1	c0
mpc.gencost = [
	2	0	0	3	0.01	15	100;
	2	0	0	3	0	32	0;
	2	0	0	3	0.05	40	0;
];

mpc.bus_name = {
	'Río Frío';
	'O''Higgins';
	'Mill; 50% [north]';
	'Town';
	'Farm';
};
