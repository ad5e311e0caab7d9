-- A synthetic stock in the first schema. It must open in every later release.
BEGIN TRANSACTION;
CREATE TABLE assessments (
	id INTEGER NOT NULL,
	bridge_id INTEGER NOT NULL,
	recorded DATETIME NOT NULL,
	revision INTEGER NOT NULL,
	version INTEGER NOT NULL,
	seed INTEGER NOT NULL,
	method TEXT NOT NULL,
	product_version TEXT NOT NULL,
	date DATE NOT NULL,
	valid_until DATE,
	time DOUBLE,
	beta DOUBLE,
	pf DOUBLE,
	prior_beta DOUBLE,
	target_beta DOUBLE,
	target_reached_at DOUBLE,
	exposure DOUBLE,
	target_period TEXT,
	hot_spot TEXT,
	error TEXT,
	path JSON NOT NULL,
	warnings JSON NOT NULL,
	inputs JSON NOT NULL,
	prognosis JSON,
	CONSTRAINT pk_assessments PRIMARY KEY (id),
	CONSTRAINT fk_assessments_bridge_id FOREIGN KEY(bridge_id) REFERENCES bridges (id)
);
INSERT INTO "assessments" VALUES(1,1,'2026-12-23 06:30:11.000000',2,1,0,'form','0.1.0','2026-12-23','2027-01-02',26.0,4.7876607835243891742e+00,8.43682706661631851789e-07,3.80000000000000026645e+00,3.0,NULL,8.72781064235994e-06,'cumulative','Midspan',NULL,'["tie"]','[]','{"observations": [{"date": "2019-05-01", "quantity": "R", "value": 11.0, "sd": 0.5, "source": "data.csv, row 2", "unit": "MN"}], "interventions": []}','{"times": [0.0, 20.0, 26.0, 36.0, 40.0], "method": "form", "independent": false, "trustworthy": true, "below_target": false, "warnings": [], "target_reached_at": null, "system": {"beta": [6.079880551609663, 5.095150869106873, 4.787660783524389, 4.295174203014151, 4.10683164996652], "pf": [6.013605507502656e-10, 1.7423182036112144e-07, 8.436827066616342e-07, 8.72781064235994e-06, 2.0056168217552117e-05], "annual_beta": [6.079880551609663, 5.377121277509713, 5.075851904578623, 4.6374917575693395, 4.4945928119940515], "form_beta": [6.0776600597832715, 5.088688018149716, 4.7919964056596465, 4.297510384842869, 4.0997159765161575], "cov": [0.028162923988222552, 0.019583910017582914, 0.018164045846589996, 0.01748757481056536, 0.017867868984736784], "target_beta": 3.0, "target_period": "cumulative"}, "events": {"tie": {"beta": [6.0776600597832715, 5.088688018149715, 4.791996405659646, 4.297510384842869, 4.099715976516157], "converged": [true, true, true, true, true], "target_reached_at": null}}, "periods": [{"start": 0.0, "end": 40.0, "events": ["tie"], "not": []}], "prior": null, "prior_target_reached_at": null, "version": "0.1.0"}');
INSERT INTO "assessments" VALUES(2,2,'2026-12-23 06:30:11.000000',2,1,0,'form','0.1.0','2026-12-23','2027-01-02',26.0,4.19999999999999840127e+00,1.33457490159064086896e-05,NULL,3.0,NULL,5.51665350272786522093e-05,'cumulative','Midspan',NULL,'["tie"]','[]','{"observations": [], "interventions": [{"kind": "repair", "date": "2012-01-01"}]}','{"times": [0.0, 20.0, 26.0, 36.0, 40.0], "method": "form", "independent": false, "trustworthy": true, "below_target": false, "warnings": [], "target_reached_at": null, "system": {"beta": [4.666666666666666, 4.4, 4.199999999999998, 3.8666666666666667, 3.7333333333333334], "pf": [1.53062673653107e-06, 5.412543907703836e-06, 1.3345749015906419e-05, 5.516653502727865e-05, 9.448112480433033e-05], "annual_beta": [4.666666666666666, 4.805147975015907, 4.629457103578957, 4.341659413820339, 4.228527835572521], "form_beta": [4.666666666666666, 4.4, 4.199999999999998, 3.8666666666666667, 3.7333333333333334], "cov": [null, null, null, null, null], "target_beta": 3.0, "target_period": "cumulative"}, "events": {"tie": {"beta": [4.666666666666666, 4.4, 4.199999999999998, 3.8666666666666663, 3.733333333333333], "converged": [true, true, true, true, true], "target_reached_at": null}}, "periods": [{"start": 0.0, "end": 0.0, "events": ["tie"], "not": []}, {"start": 20.0, "end": 40.0, "events": ["tie"], "not": []}], "prior": null, "prior_target_reached_at": null, "version": "0.1.0"}');
CREATE TABLE bridges (
	id INTEGER NOT NULL,
	"key" TEXT NOT NULL,
	revision INTEGER NOT NULL,
	version INTEGER NOT NULL,
	withdrawn BOOLEAN NOT NULL,
	name TEXT,
	road TEXT,
	place TEXT,
	owner TEXT,
	design_code TEXT,
	design_load TEXT,
	currency TEXT,
	note TEXT,
	latitude DOUBLE,
	longitude DOUBLE,
	length DOUBLE,
	width DOUBLE,
	daily_vehicles DOUBLE,
	heavy_share DOUBLE,
	detour DOUBLE,
	budget DOUBLE,
	failure_cost DOUBLE,
	repair_cost DOUBLE,
	benefit DOUBLE,
	discount_rate DOUBLE,
	cost_factor DOUBLE,
	inspection_interval DOUBLE,
	CONSTRAINT pk_bridges PRIMARY KEY (id),
	CONSTRAINT uq_bridges_key UNIQUE ("key")
);
INSERT INTO "bridges" VALUES(1,'a',2,1,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,100000.0,NULL,NULL,NULL,NULL,NULL,NULL);
INSERT INTO "bridges" VALUES(2,'b',2,1,0,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE change_counter (
	id INTEGER NOT NULL,
	changes INTEGER NOT NULL,
	CONSTRAINT pk_change_counter PRIMARY KEY (id)
);
INSERT INTO "change_counter" VALUES(1,10);
CREATE TABLE defects (
	id INTEGER NOT NULL,
	bridge_id INTEGER NOT NULL,
	recorded DATETIME NOT NULL,
	withdrawn BOOLEAN NOT NULL,
	inspection_id INTEGER NOT NULL,
	repair_id INTEGER,
	kind TEXT NOT NULL,
	urgency TEXT NOT NULL,
	stability TEXT NOT NULL,
	confirmed BOOLEAN NOT NULL,
	location TEXT,
	traffic TEXT,
	cause TEXT,
	technique TEXT,
	note TEXT,
	extent DOUBLE,
	CONSTRAINT pk_defects PRIMARY KEY (id),
	CONSTRAINT fk_defects_bridge_id FOREIGN KEY(bridge_id) REFERENCES bridges (id),
	CONSTRAINT fk_defects_inspection_id FOREIGN KEY(inspection_id) REFERENCES inspections (id),
	CONSTRAINT fk_defects_repair_id FOREIGN KEY(repair_id) REFERENCES repairs (id)
);
INSERT INTO "defects" VALUES(1,1,'2026-12-23 06:30:05.000000',0,1,1,'spalling','soon','medium',1,NULL,NULL,NULL,NULL,NULL,NULL);
CREATE TABLE inspections (
	id INTEGER NOT NULL,
	bridge_id INTEGER NOT NULL,
	recorded DATETIME NOT NULL,
	withdrawn BOOLEAN NOT NULL,
	date DATE NOT NULL,
	kind TEXT NOT NULL,
	inspector TEXT,
	note TEXT,
	CONSTRAINT pk_inspections PRIMARY KEY (id),
	CONSTRAINT fk_inspections_bridge_id FOREIGN KEY(bridge_id) REFERENCES bridges (id)
);
INSERT INTO "inspections" VALUES(1,1,'2026-12-23 06:30:05.000000',0,'2019-05-01','routine',NULL,NULL);
CREATE TABLE model_versions (
	id INTEGER NOT NULL,
	bridge_id INTEGER NOT NULL,
	recorded DATETIME NOT NULL,
	number INTEGER NOT NULL,
	title TEXT NOT NULL,
	origin TEXT NOT NULL,
	built DATE,
	failure_cost DOUBLE,
	currency TEXT,
	text TEXT NOT NULL,
	CONSTRAINT pk_model_versions PRIMARY KEY (id),
	CONSTRAINT fk_model_versions_bridge_id FOREIGN KEY(bridge_id) REFERENCES bridges (id),
	CONSTRAINT uq_model_versions_bridge_id_number UNIQUE (bridge_id, number)
);
INSERT INTO "model_versions" VALUES(1,1,'2026-12-23 06:30:02.000000',1,'Synthetic tie a','','2000-01-01',NULL,NULL,'# A tie that loses strength
format = 1
name = "Synthetic tie a"
top = "tie"
built = 2000-01-01

[analysis]
horizon = 40
step = 20
target_beta = 3

[variables]
R = { dist = "normal", mean = 12, sd = 1.2, unit = "MN" }
S = { dist = "normal", mean = 5, sd = 0.9, unit = "MN", shared = true }

[events]
tie = { limit_state = "R - S - 0.05 * t", location = "Midspan" }
');
INSERT INTO "model_versions" VALUES(2,2,'2026-12-23 06:30:02.000000',1,'Synthetic tie b','','2000-01-01',NULL,NULL,'# A tie that loses strength
format = 1
name = "Synthetic tie b"
top = "tie"
built = 2000-01-01

[analysis]
horizon = 40
step = 20
target_beta = 3

[variables]
R = { dist = "normal", mean = 12, sd = 1.2, unit = "MN" }
S = { dist = "normal", mean = 5, sd = 0.9, unit = "MN", shared = true }

[events]
tie = { limit_state = "R - S - 0.05 * t", location = "Midspan" }
');
CREATE TABLE observations (
	id INTEGER NOT NULL,
	bridge_id INTEGER NOT NULL,
	recorded DATETIME NOT NULL,
	withdrawn BOOLEAN NOT NULL,
	defect_id INTEGER,
	content JSON NOT NULL,
	CONSTRAINT pk_observations PRIMARY KEY (id),
	CONSTRAINT fk_observations_bridge_id FOREIGN KEY(bridge_id) REFERENCES bridges (id),
	CONSTRAINT fk_observations_defect_id FOREIGN KEY(defect_id) REFERENCES defects (id)
);
INSERT INTO "observations" VALUES(1,1,'2026-12-23 06:30:07.000000',0,1,'{"date": "2019-05-01", "quantity": "R", "value": 11.0, "sd": 0.5, "source": "data.csv, row 2", "unit": "MN"}');
CREATE TABLE probilas_schema (
	version_num VARCHAR(32) NOT NULL,
	CONSTRAINT probilas_schema_pkc PRIMARY KEY (version_num)
);
INSERT INTO "probilas_schema" VALUES('0001');
CREATE TABLE repairs (
	id INTEGER NOT NULL,
	bridge_id INTEGER NOT NULL,
	recorded DATETIME NOT NULL,
	withdrawn BOOLEAN NOT NULL,
	date DATE NOT NULL,
	technique TEXT NOT NULL,
	part TEXT,
	note TEXT,
	cost DOUBLE,
	intervention JSON,
	CONSTRAINT pk_repairs PRIMARY KEY (id),
	CONSTRAINT fk_repairs_bridge_id FOREIGN KEY(bridge_id) REFERENCES bridges (id)
);
INSERT INTO "repairs" VALUES(1,1,'2026-12-23 06:30:08.000000',0,'2020-07-01','patching',NULL,NULL,NULL,NULL);
INSERT INTO "repairs" VALUES(2,2,'2026-12-23 06:30:10.000000',0,'2012-01-01','renewal',NULL,NULL,NULL,'{"kind": "repair", "date": "2012-01-01"}');
CREATE TABLE sections (
	id INTEGER NOT NULL,
	bridge_id INTEGER NOT NULL,
	recorded DATETIME NOT NULL,
	withdrawn BOOLEAN NOT NULL,
	name TEXT NOT NULL,
	location TEXT,
	reinforcement TEXT,
	failure_mode TEXT,
	load TEXT,
	note TEXT,
	height DOUBLE,
	width DOUBLE,
	cover DOUBLE,
	CONSTRAINT pk_sections PRIMARY KEY (id),
	CONSTRAINT fk_sections_bridge_id FOREIGN KEY(bridge_id) REFERENCES bridges (id)
);
INSERT INTO "sections" VALUES(1,1,'2026-12-23 06:30:04.000000',0,'Midspan',NULL,NULL,NULL,NULL,NULL,NULL,NULL,40.0);
CREATE INDEX ix_assessments_bridge_id ON assessments (bridge_id);
CREATE INDEX ix_inspections_bridge_id ON inspections (bridge_id);
CREATE INDEX ix_model_versions_bridge_id ON model_versions (bridge_id);
CREATE INDEX ix_repairs_bridge_id ON repairs (bridge_id);
CREATE INDEX ix_sections_bridge_id ON sections (bridge_id);
CREATE INDEX ix_defects_bridge_id ON defects (bridge_id);
CREATE INDEX ix_observations_bridge_id ON observations (bridge_id);
COMMIT;
