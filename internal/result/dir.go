package result

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"cpsl/internal/atomicfile"
)

// SolutionFile is the name of the JSON file in an output folder.
const SolutionFile = "solution.json"

// WriteDir writes solution.json, and a CSV file for each variable, indexed let and constraint, into a folder that it
// makes if need be. It removes the CSV files that the folder's previous solution.json lists and this result
// lacks, so that the folder never mixes two runs. It overwrites and removes none of the input files.
func (r *Result) WriteDir(dir string, inputs ...string) error {
	var names []string
	var writers []func(io.Writer) error
	for k, series := range slices.Concat(r.Variables, r.Lets) {
		if k < len(r.Variables) || !series.IsScalar() {
			names, writers = append(names, series.Name), append(writers, series.WriteCSV)
		}
	}
	for _, constraint := range r.Constraints {
		names, writers = append(names, constraint.Name), append(writers, constraint.WriteCSV)
	}
	if err := PrepareDir(dir, names, inputs); err != nil {
		return err
	}
	files := FileNames(names)
	for k, write := range writers {
		if err := atomicfile.Write(filepath.Join(dir, files[k]), write); err != nil {
			return err
		}
	}
	keep := slices.Clone(inputs)
	for _, file := range files {
		keep = append(keep, filepath.Join(dir, file))
	}
	var previous []string
	readHead(dir, "files", &previous)
	for _, file := range previous {
		path := filepath.Join(dir, file)
		if filepath.Base(file) != file || filepath.Ext(file) != ".csv" || isAmong(path, keep) {
			continue
		}
		if err := os.Remove(path); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("cannot remove a file of an earlier run: %w", err)
		}
	}
	return atomicfile.Write(filepath.Join(dir, SolutionFile), func(w io.Writer) error { return r.writeJSON(w, files) })
}

// PrepareDir makes an output folder, and checks that the files of the named variables and lets can be written
// there. Calling it before a long solve saves finding that out afterwards.
func PrepareDir(dir string, names, inputs []string) error {
	if err := MakeDir(dir); err != nil {
		return err
	}
	for _, file := range append(FileNames(names), SolutionFile) {
		if err := CheckWritable(filepath.Join(dir, file), inputs); err != nil {
			return err
		}
	}
	return nil
}

// MakeDir makes a folder and its parents.
func MakeDir(dir string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot make the folder %s: %w", dir, withoutPath(err))
	}
	return nil
}

// CheckWritable reports, without touching it, why the file at path could not or should not be written.
func CheckWritable(path string, inputs []string) error {
	info, err := os.Stat(path)
	switch {
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	case err == nil && info.IsDir():
		return fmt.Errorf("cannot write %s: it is a folder", path)
	case err == nil && !info.Mode().IsRegular():
		return nil // a device or a pipe is written in place
	case isAmong(path, inputs):
		return fmt.Errorf("will not write %s: the model reads that file; choose another place for the output", path)
	}
	target := path
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		target = resolved
	}
	probe, err := os.CreateTemp(filepath.Dir(target), ".cpsl")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, withoutPath(err))
	}
	return errors.Join(probe.Close(), os.Remove(probe.Name()))
}

func withoutPath(err error) error {
	if pathError, ok := errors.AsType[*fs.PathError](err); ok {
		return pathError.Err
	}
	return err
}

func isAmong(path string, others []string) bool {
	info, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(others, func(other string) bool {
		otherInfo, err := os.Stat(other)
		return err == nil && os.SameFile(info, otherInfo)
	})
}

// longestStem leaves room, in the 255 bytes of a file name, for a number, the extension and a temporary suffix.
const longestStem = 200

// FileNames returns the names of the CSV files of the named tables.
func FileNames(names []string) []string {
	taken := UniqueNames{}
	files := make([]string, len(names))
	for k, name := range names {
		for at := range name {
			if at >= longestStem {
				name = name[:at]
				break
			}
		}
		files[k] = taken.Claim(name) + ".csv"
	}
	return files
}

// StoredParameters returns the parameters in a folder's solution.json, if it has one.
func StoredParameters(dir string) []Named {
	var parameters map[string]Number
	readHead(dir, "parameters", &parameters)
	return inOrder(parameters)
}

// readHead decodes a field that stands before the variables in a folder's solution.json, if it can.
func readHead(dir, field string, value any) {
	path := filepath.Join(dir, SolutionFile)
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return
	}
	file, err := os.Open(path)
	if err != nil {
		return
	}
	defer func() { _ = file.Close() }()
	in := json.NewDecoder(file)
	if token, _ := in.Token(); token != json.Delim('{') {
		return
	}
	for {
		name, err := in.Token()
		if name == field {
			_ = in.Decode(value)
			return
		}
		if err != nil || name == "variables" || in.Decode(new(json.RawMessage)) != nil {
			return
		}
	}
}
