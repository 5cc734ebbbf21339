package solfile

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"io"
)

func isGurobiJSON(text []byte) bool {
	return starts(bytes.TrimSpace(text[1:]), `"SolutionInfo"`, `"Vars"`)
}

func parseGurobiJSON(in *lines, list *listing) error {
	list.format, list.sparse = "Gurobi JSON solution", true
	var file struct {
		SolutionInfo struct{ Status, ObjVal, SolCount json.Number }
		Vars         []struct {
			VarName string
			X       json.Number // older versions quote their numbers
		}
	}
	if err := json.Unmarshal(in.src, &file); err != nil {
		return in.errorf("the file is cut short or damaged: %v", err)
	}
	info := file.SolutionInfo
	const infeasible, infeasibleOrUnbounded, unbounded = "3", "4", "5"
	if info.ObjVal == "" || info.SolCount == "0" || info.Status == infeasible || info.Status == infeasibleOrUnbounded || info.Status == unbounded {
		return in.noSolution([]byte(info.Status))
	}
	list.stated = number([]byte(info.ObjVal))
	list.unsure = len(file.Vars) == 0 // all are zero, or the file has tagged variables only
	for _, v := range file.Vars {
		if v.VarName == "" {
			return in.errorf("a variable has no VarName")
		}
		if err := in.add(list, []byte(v.VarName), []byte(v.X)); err != nil {
			return err
		}
	}
	return nil
}

// parseCPLEX reads the first solution in CPLEX's XML, which in a pool is the incumbent.
func parseCPLEX(in *lines, list *listing) error {
	list.format = "CPLEX solution"
	decoder := xml.NewDecoder(bytes.NewReader(in.src))
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil } // the names are ASCII
	for {
		token, err := decoder.Token()
		in.line, _ = decoder.InputPos()
		if errors.Is(err, io.EOF) {
			return in.errorf("this XML file is not a CPLEX solution")
		}
		if err != nil {
			return in.errorf("the file is cut short or damaged: %v", err)
		}
		if end, ok := token.(xml.EndElement); ok && end.Name.Local == "CPLEXSolution" {
			return nil
		}
		element, _ := token.(xml.StartElement)
		attribute := func(name string) []byte {
			for _, a := range element.Attr {
				if a.Name.Local == name {
					return []byte(a.Value)
				}
			}
			return []byte{}
		}
		switch element.Name.Local {
		case "header":
			status := attribute("solutionStatusString")
			if string(attribute("primalFeasible")) == "0" && starts(status, "infeasible", "integer infeasible") || bytes.Contains(status, []byte("unbounded")) {
				return in.noSolution(status)
			}
			const nonzeroVariables = "3"
			list.stated, list.sparse = number(attribute("objectiveValue")), string(attribute("writeLevel")) == nonzeroVariables
		case "variable":
			if err := in.add(list, attribute("name"), attribute("value")); err != nil {
				return err
			}
		}
	}
}
