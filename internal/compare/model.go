package compare

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"

	"cpsl/compiler"
	"cpsl/internal/certificate"
	"cpsl/internal/diag"
	"cpsl/internal/format"
	"cpsl/internal/network"
	"cpsl/internal/pipeline"
	"cpsl/internal/result"
)

// Given is the model and data that the user names, in place of those that the plans do. Its Set serves only for the
// parameters that a plan does not record.
type Given struct {
	Model string
	compiler.Options
}

func (g Given) hasData() bool { return g.DataDir != "" || len(g.DataFiles) > 0 }

// NeedsModel tells whether a comparison without a map would lack something for want of the plan's model.
func (p *Plan) NeedsModel() bool {
	return p.Terms == nil || p.Roles != nil && p.Roles.Assignment == nil && p.Roles.Customers != ""
}

// FindModels compiles each plan's model, with the parameters and data that the plan was made from. A plan whose model
// is gone, or no longer fits, is told why. It is an error only if what is given is wrong in itself, or ctx ends.
func FindModels(ctx context.Context, given Given, a, b *Plan) error {
	if given.Model != "" {
		source, err := pipeline.Parse(given.Model)
		if err != nil {
			return err
		}
		if err := source.CheckOptions(given.Options); err != nil {
			return err
		}
	}
	l := &loader{ctx: ctx, given: given, cache: &compiler.Cache{}, models: map[string]*pipeline.Model{}}
	l.find(a, b)
	l.find(b, a)
	return ctx.Err()
}

type loader struct {
	ctx    context.Context
	given  Given
	cache  *compiler.Cache
	models map[string]*pipeline.Model // by their path and options
}

// find tries the model that is given, and else the one that the plan names, or the other plan.
func (l *loader) find(p, other *Plan) {
	named := p
	if p.origin.Model == "" {
		named = other
	}
	path := l.given.Model
	if path == "" {
		if path = named.locate(named.origin.Model); path == "" {
			p.WhyNoModel = "The plans do not name their model; give it with --model."
			if named.origin.Model != "" {
				p.WhyNoModel = fmt.Sprintf("The model %s is not found; give it with --model.", named.origin.Model)
			}
			return
		}
	}
	source, err := pipeline.Parse(path)
	if err != nil {
		p.WhyNoModel = fmt.Sprintf("The model cannot be read (%s).", firstMessage(err))
		return
	}
	recorded := compiler.Options{DataFiles: map[string]string{}}
	for _, set := range source.Tables() {
		if file := named.locate(named.origin.Data[set]); file != "" {
			recorded.DataFiles[set] = file
		}
	}
	attempts := []compiler.Options{recorded}
	if l.given.hasData() {
		attempts = slices.Insert(attempts, 0, compiler.Options{DataDir: l.given.DataDir, DataFiles: l.given.DataFiles})
	} else if named != p {
		attempts = append(attempts, compiler.Options{})
	}
	for _, options := range attempts {
		options.Set = l.settings(p, source)
		if p.Inputs = append(p.Inputs, source.Inputs(options)...); l.try(p, source, options) {
			return
		}
	}
}

// locate finds a file that the plan names by a path from where cpsl ran: a folder that holds the plan, or this one.
func (p *Plan) locate(path string) string {
	if path == "" {
		return ""
	}
	var places []string
	if dir, err := filepath.Abs(filepath.Dir(p.Path)); err == nil && !filepath.IsAbs(path) {
		for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
			places = append(places, filepath.Join(dir, path))
		}
	}
	here, hereErr := os.Stat(path)
	for _, place := range append(places, path) {
		if info, err := os.Stat(place); err == nil && info.Mode().IsRegular() {
			if hereErr == nil && os.SameFile(here, info) {
				return path // which is shorter in a message
			}
			return place
		}
	}
	return ""
}

// settings gives the model's parameters the values that the plan records.
func (l *loader) settings(p *Plan, source *pipeline.Source) map[string]string {
	set := map[string]string{}
	maps.Copy(set, l.given.Set)
	maps.Copy(set, p.origin.Set)
	for _, parameter := range p.parameters {
		if !math.IsNaN(parameter.Value) {
			set[parameter.Name] = result.Exact(parameter.Value)
		}
	}
	declared := source.ScalarParameters()
	maps.DeleteFunc(set, func(name, _ string) bool { return !slices.Contains(declared, name) })
	return set
}

// try reports whether the model has the plan's variables, and gives them the plan's objective. One that has only
// its variables is still kept, for its roles and coordinates, until a better one is found.
func (l *loader) try(p *Plan, source *pipeline.Source, options compiler.Options) bool {
	fail := func(err error) bool {
		if p.Network == nil {
			p.WhyNoModel = cmp.Or(p.WhyNoModel, fmt.Sprintf("%s does not fit %s and its data (%s); give those that it was made with by --model and --data.",
				p.Name, source.File.Name, firstMessage(err)))
		}
		return false
	}
	key := fmt.Sprintf("%q %q %q %q", source.File.Name, options.Set, options.DataDir, options.DataFiles)
	model := l.models[key]
	if model == nil {
		options.Cache = l.cache
		var err error
		if model, err = source.Compile(l.ctx, options); err != nil {
			return fail(err)
		}
		l.models[key] = model
	}
	read, err := result.ReadJSON(p.Path, p.text, model.Problem)
	if err != nil {
		return fail(err)
	}
	checked, err := certificate.Check(model.Problem, read.X)
	if err != nil {
		return fail(err)
	}
	r := model.NewResult()
	r.Objective = model.Problem.UserObjective(checked.Objective)
	same := math.IsNaN(p.Objective) || math.Abs(r.Objective-p.Objective) <= network.Tolerance*max(1, math.Abs(p.Objective))
	if same || p.Network == nil {
		if p.Network = network.Find(model.Model, read.X); p.Network != nil {
			p.Roles = &p.Network.Roles
		}
	}
	if !same {
		p.WhyNoModel = fmt.Sprintf("%s or its data is not as it was: it gives %s an objective of %s, and not %s.",
			source.File.Name, p.Name, format.Rounded(r.Objective, objectiveDigits), format.Rounded(p.Objective, objectiveDigits))
		return false
	}
	if p.WhyNoModel, p.ObjectiveName = "", r.ObjectiveName; math.IsNaN(p.Objective) {
		p.Objective = r.Objective
	}
	if p.Terms == nil {
		model.Describe(r, read.X)
		p.Terms = r.Terms()
	}
	return true
}

const objectiveDigits = 8

// firstMessage returns an error in one line.
func firstMessage(err error) string {
	if list, ok := errors.AsType[diag.List](err); ok {
		if at := slices.IndexFunc(list, func(d *diag.Diagnostic) bool { return !d.Warning }); at >= 0 {
			return list[at].Message
		}
	}
	if one, ok := errors.AsType[*diag.Diagnostic](err); ok {
		return one.Message
	}
	return err.Error()
}
