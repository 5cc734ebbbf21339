package table

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"
	"testing"
)

func feature(properties, geometry string) string {
	return fmt.Sprintf(`{"type": "Feature", "properties": {%s}, "geometry": %s}`, properties, geometry)
}

func collection(crs string, features ...string) string {
	if crs != "" {
		crs = fmt.Sprintf(`"crs": {"type": "name", "properties": {"name": %q}}, `, crs)
	}
	return ` {"type": "FeatureCollection", ` + crs + `"features": [` + "\n" + strings.Join(features, ",\n") + "]}"
}

func shaped(kind, coordinates string) string {
	return fmt.Sprintf(`{"type": %q, "coordinates": %s}`, kind, coordinates)
}

// placeSpec is: key id (east, north).
func placeSpec(east, north string) Spec {
	spec := demandSpec(Options{})
	spec.Columns = []Column{{Header: east}, {Header: north}}
	return spec
}

// The centroids are worked out by hand.
var centroids = map[string]string{
	shaped("Point", "[8.5, 47.25, 400]"):                                                                                  "8.5 47.25",
	shaped("MultiPoint", "[[0, 0], [2, 4]]"):                                                                              "1 2",
	shaped("LineString", "[[0, 0], [1, 0], [4, 0]]"):                                                                      "2 0",
	shaped("Polygon", "[[[0, 0], [3, 0], [0, 3]]]"):                                                                       "1 1",
	shaped("Polygon", "[[[0,0],[0,4],[4,4],[4,0],[0,0]], [[0,0],[0,4],[1,4],[1,0],[0,0]]]"):                               "2.5 2",
	shaped("MultiPolygon", "[[[[0,0],[2,0],[2,2],[0,2],[0,0]]], [[[5,0],[5,2],[11,2],[11,0],[5,0]]]]"):                    "6.25 1",
	shaped("MultiPolygon", "[[[[179,0],[180,0],[180,2],[179,2]]], [[[-180,0],[-177,0],[-177,2],[-180,2]]]]"):              "-179 1",
	shaped("MultiPolygon", "[[[[3, 4], [3, 4], [3, 4]]], []]"):                                                            "3 4",
	`{"type": "GeometryCollection", "geometries": [` + shaped("Point", "[1, 1]") + "," + shaped("Point", "[3, 5]") + "]}": "2 3",
}

func TestCentroids(t *testing.T) {
	for geometry, want := range centroids {
		expect(t, collection("", feature(`"id": "A"`, geometry)), placeSpec("lon", "lat"), "A "+want)
	}
}

func TestGeoJSON(t *testing.T) {
	point, degrees := shaped("Point", "[1, 2]"), placeSpec("lon", "lat")
	one := func(properties string) string { return collection("", feature(properties, point)) }
	swiss := collection("urn:ogc:def:crs:EPSG::2056", feature(`"id": "A"`, shaped("Point", "[2600000, 1200000]")))
	expect(t, "\ufeff"+one(`"id": "007", "Demand": "12.5"`), demandSpec(Options{}), "007 1 12.5")
	expect(t, gzipped(one(`"id": 7.0, "x": 5, "demand": 1.234`)), demandSpec(Options{Decimal: ","}), "7 5 1.234")
	expect(t, `{"id": 3, "type": "Feature", "properties": null, "geometry": `+point+"}", degrees, "3 1 2")
	expect(t, collection("", feature(`"id": "A", "x": 1, "demand": 2`, "null")), demandSpec(Options{}), "A 1 2")
	expect(t, collection(""), demandSpec(Options{}), "", "t:1:1: warning: the table has no features")
	expect(t, swiss, placeSpec("x", "y"), "A 2600000 1200000")
	expect(t, collection("urn:ogc:def:crs:OGC:1.3:CRS84", feature(`"id": "A"`, point)), degrees, "A 1 2")
	expect(t, collection("EPSG:3857", feature(`"id": "A"`, shaped("Point", "[10018754.171394622, 0]"))), degrees, "A 90 0")

	expect(t, swiss, placeSpec("lon", "y"), "", "t:1:1: the coordinates are in ... read x and y")
	expect(t, collection("", feature(`"id": "A"`, shaped("Point", "[47, 120]"))), degrees, "", "t:2:1: lat cannot be 120 in degrees (feature 1)")
	expect(t, collection("", feature(`"id": "A"`, point), feature(`"id": "B"`, "null")), degrees, "", "t:3:1: the feature has no geometry to take lon from (feature 2)")
	expect(t, one(`"id": "A", "demand": -1`), demandSpec(Options{}), "", `t:2:57: -1 in column "demand" must be >= 0 (feature 1)`)
	expect(t, one(`"id": "A", "demand": null`), demandSpec(Options{}), "", `t:2:57: the cell in column "demand" is empty`)
	expect(t, one(`"id": "A", "demand": "1,234"`), demandSpec(Options{}), "", "t:2:57: ... decimal mark")
	expect(t, one(`"id": "A", "demand": 1e999`), demandSpec(Options{}), "", "t:2:57: ... not finite")
	expect(t, one(`"id": "A", "demnad": 1`), demandSpec(Options{}), "", `t:1:1: the table has no column "demand" ... did you mean "demnad"`)
	expect(t, one(`"id": "A", "id": "B"`), degrees, "", `t:2:53: the property "id" is given twice`)
	expect(t, collection("", feature("", shaped("Point", "[1]"))), degrees, "", `t:2:51: "[1]" is not a position`)
	expect(t, collection("", feature("", shaped("Polygon", "[[1, 2]]"))), degrees, "", `t:2:51: "1" is not a position`)
	expect(t, `{"type": "Topology"}`, degrees, "", "t:1:1: the file is JSON, but not a GeoJSON")
	expect(t, `{"type": "Feature",}`, degrees, "", "t:1:20: the file is not valid JSON")
	expect(t, `{"a":`+strings.Repeat("[", 1e6), degrees, "", "t:1:69: this is nested more than 64")
}

// columnar writes a columnar file by the description in docs/data.md.
func columnar(header string, parts ...any) string {
	content := binary.LittleEndian.AppendUint32([]byte("CPSLTAB1"), uint32(len(header)))
	content = append(content, header...)
	for _, part := range parts {
		var err error
		if content, err = binary.Append(content, binary.LittleEndian, part); err != nil {
			panic(err)
		}
	}
	return string(content)
}

func columnarSites(demand float64) string {
	point := shaped("Point", "[1, 2]")
	return columnar(`{"name": "sites", "rows": 2, "columns": [{"name": "id", "type": "text"}, {"name": "demand", "type": "float64"},
		{"name": "count", "type": "int64"}, {"name": "shape", "type": "geometry"}]}`,
		uint32(2), []uint32{7, 3}, []byte("Zürich007"), []int32{1, 0}, []float64{1e-320, demand}, []int64{4, -5},
		uint32(1), uint32(len(point)), []byte(point), []int32{0, 0})
}

func TestColumnarFile(t *testing.T) {
	content := columnarSites(2)
	expect(t, content, placeSpec("count", "y"), "007 4 2 | Zürich -5 2")
	if table, _ := parse("t", content, demandSpec(Options{})); table.Columns[1].Numbers[0] != 1e-320 {
		t.Error(table.Columns)
	}
	expect(t, columnarSites(math.NaN()), demandSpec(Options{}), "", `sites:2:2: the cell in column "demand" is empty (row 2 of sites)`)
	for end := len(columnarMagic); end < len(content); end++ {
		expect(t, content[:end], demandSpec(Options{}), "", " ... the table cannot be read")
	}
}

func TestColumnarCountsReserveNoMemory(t *testing.T) {
	for _, kind := range []string{"text", "float64", "geometry"} {
		expect(t, columnar(`{"rows": 50000000, "columns": [{"type": "`+kind+`"}]}`, uint32(math.MaxUint32)), demandSpec(Options{}), "", "t:1:1: ... cut short")
	}
}

// FuzzLayouts reads any content under the specs that reach matrices, layouts, GeoJSON and columnar files.
func FuzzLayouts(f *testing.F) {
	f.Add(officeCSV)
	f.Add(columnarSites(2))
	for _, c := range matrixCases {
		f.Add(c.content)
	}
	for geometry := range centroids {
		f.Add(collection("", feature(`"id": "A", "zone": 1, "demand": 2`, geometry)))
	}
	f.Fuzz(func(t *testing.T, content string) {
		long := matrixSpec("A", "B")
		long.Keys[1].Across = false
		for _, spec := range []Spec{long, matrixSpec(), matrixSpec("A", "demand"), placeSpec("lon", "y"),
			officeSpec(Options{Header: "2:3", Skip: "notes"}, "male"), demandSpec(Options{Range: "B2:E7", Skip: "3"})} {
			table, list := parse("t", content, spec)
			if (table == nil) != (list.Err() != nil) {
				t.Fatalf("table %v with diagnostics %v", table, list)
			}
			if table == nil {
				alternative("t", content, spec, func(Spec, *Table) bool { return false })
				continue
			}
			table.Others()
			for row := range table.Rows {
				for _, column := range table.Columns {
					if value := column.Numbers[row]; math.IsNaN(value) || math.IsInf(value, 0) {
						t.Fatalf("row %d holds %v", row, value)
					}
				}
				for key := range table.Keys {
					if d := table.KeyError(row, key, "", ""); d.Pos.Line < 1 || table.Keys[key].Texts[row] == "" {
						t.Fatalf("row %d has no key or no place: %v", row, d)
					}
				}
			}
		}
	})
}
