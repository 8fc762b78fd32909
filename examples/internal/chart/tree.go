package chart

import (
	"image/color"
	"io"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/sklar/sklar/examples/internal/cli"
)

// Link joins two names of a Tree.
type Link struct {
	A, B int
	// Above and Below are written along it.
	Above, Below string
	// Strength, from -1 to 1, gives the width of its line, and by its sign the colour.
	Strength float64
}

// Tree is some names, and links that join them all without a cycle.
type Tree struct {
	Title, Caption string
	Names          []string
	Links          []Link
}

// The measures of a drawing, in points.
const (
	treeMargin = 14
	headHeight = 46 // of the title and the caption
	rowHeight  = 34 // of a link with its two lines of text
	boxHeight  = 20
	padding    = 7 // on each side of a text
	forkWidth  = 9 // from a box to where its links part
)

// longestName is the number of characters beyond which a name is shortened.
const longestName = 28

// branch is a name in its place. The tree grows from left to right, with a column for each depth and a row for each
// leaf, and a link's text lies in the gap before its name: so nothing can overlap.
type branch struct {
	name     string
	link     Link // from its parent
	depth    int
	row      float64
	children []*branch
}

// treeDrawing is a tree that has been laid out.
type treeDrawing struct {
	root *branch
	rows int
	// These are by depth.
	linkWidths []vg.Length
	boxWidths  []vg.Length
}

func textStyle(size vg.Length, x text.XAlignment, y text.YAlignment) text.Style {
	sans := font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
	return text.Style{Color: color.Black, Font: sans, XAlign: x, YAlign: y, Handler: plot.DefaultTextHandler}
}

var (
	titleStyle   = textStyle(12, text.XLeft, text.YTop)
	captionStyle = textStyle(9, text.XLeft, text.YTop)
	nameStyle    = textStyle(10, text.XCenter, text.YCenter)
	aboveStyle   = textStyle(8.5, text.XCenter, text.YBottom)
	belowStyle   = textStyle(8.5, text.XCenter, text.YTop)
)

// Save draws the tree on a picture of the size that it needs.
func (t Tree) Save(dir, name string) error {
	d := t.layOut()
	width := max(d.left(len(d.boxWidths)),
		treeMargin+titleStyle.Width(t.Title), treeMargin+captionStyle.Width(t.Caption))
	height := headHeight + rowHeight*vg.Length(d.rows) + 2*treeMargin
	image := vgimg.NewWith(vgimg.UseWH(width+treeMargin, height), vgimg.UseDPI(110))
	canvas := draw.New(image)
	top := height - treeMargin
	canvas.FillText(titleStyle, vg.Point{X: treeMargin, Y: top}, t.Title)
	canvas.FillText(captionStyle, vg.Point{X: treeMargin, Y: top - boxHeight}, t.Caption)
	d.draw(canvas, d.root)
	return cli.WriteFile(dir, name, func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}

// layOut takes as the root the name that makes the tree narrowest.
func (t Tree) layOut() *treeDrawing {
	var best *treeDrawing
	for root := range t.Names {
		d := new(treeDrawing)
		d.root = d.grow(t, root, Link{A: root, B: root}, 0)
		if best == nil || len(d.boxWidths) < len(best.boxWidths) {
			best = d
		}
	}
	return best
}

// grow places a name that a link has reached, and all those beyond it.
func (d *treeDrawing) grow(t Tree, node int, from Link, depth int) *branch {
	b := &branch{name: shortened(cli.Plain(t.Names[node])), link: from, depth: depth}
	if depth == len(d.boxWidths) {
		d.boxWidths = append(d.boxWidths, 0)
		d.linkWidths = append(d.linkWidths, 0)
	}
	d.boxWidths[depth] = max(d.boxWidths[depth], nameStyle.Width(b.name)+2*padding)
	if depth > 0 {
		textWidth := max(aboveStyle.Width(from.Above), belowStyle.Width(from.Below))
		d.linkWidths[depth] = max(d.linkWidths[depth], forkWidth+textWidth+2*padding)
	}
	for _, link := range t.Links {
		if link != from && (link.A == node || link.B == node) {
			b.children = append(b.children, d.grow(t, link.A+link.B-node, link, depth+1))
		}
	}
	if len(b.children) == 0 {
		b.row = float64(d.rows)
		d.rows++
	} else {
		b.row = (b.children[0].row + b.children[len(b.children)-1].row) / 2
	}
	return b
}

// shortened keeps both ends of a long name, since either may tell it from the others.
func shortened(name string) string {
	letters := []rune(name)
	if len(letters) <= longestName {
		return name
	}
	const kept = longestName / 2
	return string(slices.Concat(letters[:kept], []rune("…"), letters[len(letters)-kept:]))
}

// left returns where the links into a depth begin.
func (d *treeDrawing) left(depth int) vg.Length {
	x := vg.Length(treeMargin)
	for k := range depth {
		x += d.linkWidths[k] + d.boxWidths[k]
	}
	return x
}

func (d *treeDrawing) height(b *branch) vg.Length {
	return treeMargin + rowHeight*vg.Length(float64(d.rows)-b.row-0.5)
}

// draw draws a name with all that lies beyond it.
func (d *treeDrawing) draw(canvas draw.Canvas, b *branch) {
	const (
		thinnest, widest = 0.6, 4.0 // of a link
		textGap          = 2.5      // from its centre
	)
	outline := draw.LineStyle{Color: color.Gray{90}, Width: 0.8}
	y := d.height(b)
	right := d.left(b.depth + 1)
	for _, child := range b.children {
		fork := right + forkWidth
		end := right + d.linkWidths[child.depth]
		level := d.height(child)
		canvas.StrokeLines(outline, []vg.Point{{X: right, Y: y}, {X: fork, Y: y}, {X: fork, Y: level}})
		line := draw.LineStyle{Color: palette[0]}
		if child.link.Strength < 0 {
			line.Color = palette[1]
		}
		line.Width = vg.Length(max(thinnest, widest*math.Abs(child.link.Strength)))
		canvas.StrokeLine2(line, fork, level, end, level)
		canvas.FillText(aboveStyle, vg.Point{X: (fork + end) / 2, Y: level + textGap}, child.link.Above)
		canvas.FillText(belowStyle, vg.Point{X: (fork + end) / 2, Y: level - textGap}, child.link.Below)
		d.draw(canvas, child)
	}
	left := right - d.boxWidths[b.depth]
	box := []vg.Point{
		{X: left, Y: y - boxHeight/2},
		{X: right, Y: y - boxHeight/2},
		{X: right, Y: y + boxHeight/2},
		{X: left, Y: y + boxHeight/2},
	}
	canvas.FillPolygon(color.Gray{242}, box)
	canvas.StrokeLines(outline, append(box, box[0]))
	canvas.FillText(nameStyle, vg.Point{X: (left + right) / 2, Y: y}, b.name)
}
