<?xml version="1.0" encoding="UTF-8"?>
<!-- The detector and its curves. Python names are the labels without their spaces. -->
<!DOCTYPE ServerManagerConfiguration SYSTEM "Shared.dtd">
<ServerManagerConfiguration>
  <ProxyGroup name="filters">
    <SourceProxy name="DetectDiscontinuities" label="Detect Discontinuities"
                 class="vtkDetectDiscontinuities">
      <Documentation short_help="Find the jumps and kinks of fields on a surface."
                     long_help="Find the jumps and kinks of fields on a surface mesh.">
Runs the detector of WLS-ENO Remap on the mesh that holds the data. The output is the input with
five more arrays for each float or double array NAME. NAME_alpha is cell data; the others are where
NAME is. Those of a cell array that shares its name with a point array start with NAME_cell.

NAME_marker is 1 at the marked nodes or cells. &indicator-help;

**Remapping Diagnosis Views**, in the Tools menu, shows the field beside its indicators.
      </Documentation>

      &examined;

      <Hints>
        <ShowInMenu category="Remapping" icon=":/WLSENORemap/detect.svg"/>
      </Hints>
    </SourceProxy>

    <SourceProxy name="DiscontinuityCurves" label="Discontinuity Curves"
                 class="vtkDiscontinuityCurves">
      <Documentation short_help="Trace the jumps and kinks of fields as curves."
                     long_help="Trace the jumps and kinks of fields on a surface as polylines.">
Gives each front that Detect Discontinuities marks as one polyline on the surface. The curve of a
smeared shock runs where the field is half-way up. Loops are closed, and specks are left out.

Points and cells have the arrays kind, which is 1 for a kink and 2 for a jump, and strength, which is
the size of the feature as a share of the range of the field. The cell array field tells which of
the arrays in field_names a curve belongs to.
      </Documentation>

      &examined;

      <Hints>
        <ShowInMenu category="Remapping" icon=":/WLSENORemap/curves.svg"/>
        <Visibility replace_input="0"/>
      </Hints>
    </SourceProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
