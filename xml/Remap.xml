<?xml version="1.0" encoding="UTF-8"?>
<!-- The remap. Python names are the labels without their spaces. -->
<!DOCTYPE ServerManagerConfiguration SYSTEM "Shared.dtd">
<ServerManagerConfiguration>
  <ProxyGroup name="filters">
    <SourceProxy name="WLSENORemap" label="WLS-ENO Remap" class="vtkWLSENORemap">
      <Documentation short_help="Remap fields from one surface mesh to another."
                     long_help="Remap fields between surfaces, at high order and without ringing.">
Remaps the point and cell arrays of one surface mesh, **Source Data Arrays**, onto another,
**Destination Mesh**. Smooth regions get a weighted least-squares (WLS) fit of high order. Jumps and
kinks are detected, and get a fit that does not ring (ENO). The defaults need no tuning.

The output is the destination with its own arrays, and each remapped array under its NAME. Where the
destination has that name already, its array is kept as NAME_destination. Integer and text arrays
take the nearest value.

vtkValidPointMask is 0 where nothing was mapped. RemapDegree is the degree that the mesh supports
there, or -1. RemapDistance is the gap to the source. The field data arrays NAME_range and
NAME_integral compare source and result, and NAME_budget says how much of the source was mapped.

NAME_marker is 1 where the stencil holds a marked node of the source. &indicator-help;

**Remapping Diagnosis Views**, in the Tools menu, shows source, result and indicators side by side.
      </Documentation>

      <InputProperty name="SourceDataArrays" label="Source Data Arrays"
                     command="SetSourceConnection">
        &mesh-domains; &array-domains;
        <InputArrayDomain name="all_arrays" attribute_type="any-except-field" optional="1"/>
        <Documentation>FROM: the surface that has the data.</Documentation>
      </InputProperty>
      <InputProperty name="DestinationMesh" label="Destination Mesh" command="SetInputConnection">
        &mesh-domains;
        <Documentation>TO: the surface, line or points that receive the data.</Documentation>
      </InputProperty>

      <StringVectorProperty name="PointArrays" label="Point Arrays" command="AddPointArray"
                            clean_command="ClearPointArrays" repeat_command="1"
                            number_of_elements="2" default_values="* *"
                            default_values_delimiter=" ">
        <ArrayListDomain name="array_list" input_domain_name="point_arrays">
          &from-source;
        </ArrayListDomain>
        <Documentation>The point arrays to remap. They go to the points of the
        destination.</Documentation>
        <Hints><WidgetHeight number_of_rows="5"/></Hints>
      </StringVectorProperty>
      <StringVectorProperty name="CellArrays" label="Cell Arrays" command="AddCellArray"
                            clean_command="ClearCellArrays" repeat_command="1"
                            number_of_elements="2" default_values="* *"
                            default_values_delimiter=" ">
        <ArrayListDomain name="array_list" input_domain_name="cell_arrays">
          &from-source;
        </ArrayListDomain>
        <Documentation>The cell arrays to remap. They go to the cells of the destination, or to its
        points where it has no faces.</Documentation>
        <Hints><WidgetHeight number_of_rows="5"/></Hints>
      </StringVectorProperty>
      <StringVectorProperty name="OfferedPointArrays" command="AddOfferedPointArray"
                            clean_command="ClearOfferedPointArrays" repeat_command="1"
                            number_of_elements="2" default_values="* *"
                            default_values_delimiter=" " panel_visibility="never">
        <ArrayListDomain name="array_list" input_domain_name="point_arrays">
          &from-source;
        </ArrayListDomain>
        <Documentation>Set by ParaView: what Point Arrays first held. Until that list is changed,
        arrays that appear later are remapped too.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="OfferedCellArrays" command="AddOfferedCellArray"
                            clean_command="ClearOfferedCellArrays" repeat_command="1"
                            number_of_elements="2" default_values="* *"
                            default_values_delimiter=" " panel_visibility="never">
        <ArrayListDomain name="array_list" input_domain_name="cell_arrays">
          &from-source;
        </ArrayListDomain>
        <Documentation>The same for Cell Arrays.</Documentation>
      </StringVectorProperty>

      <IntVectorProperty name="Method" command="SetMethod" number_of_elements="1"
                         default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="WLS-ENO"/>
          <Entry value="1" text="WLS"/>
          <Entry value="2" text="Linear"/>
          <Entry value="3" text="Nearest"/>
          <Entry value="4" text="Area Average"/>
        </EnumerationDomain>
        <Documentation>WLS-ENO is of high order and does not ring. WLS is the same fit with no
        regard for discontinuities. Linear interpolates in the containing cell, and Nearest copies
        the closest value. Area Average weighs cells by their overlap, as cdo remapcon does.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Degree" command="SetDegree" number_of_elements="1"
                         default_values="4">
        <IntRangeDomain name="range" min="1" max="6"/>
        <Documentation>The degree of the fit in smooth regions. The error falls with the cell size
        to the power Degree + 1. It is lowered where the mesh does not support it: see
        RemapDegree.</Documentation>
        &only-for-fits;
      </IntVectorProperty>
      <IntVectorProperty name="Bounds" command="SetBounds" number_of_elements="1"
                         default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Near Discontinuities"/>
          <Entry value="1" text="Source Range"/>
          <Entry value="2" text="Containing Cell"/>
          <Entry value="3" text="Custom"/>
        </EnumerationDomain>
        <Documentation>Near Discontinuities has WLS-ENO limit the result only where the field is
        rough, which keeps smooth extrema. The others also clip it everywhere: to the range of the source, to that of
        the source cell that contains the target, or to Bounds Range.</Documentation>
      </IntVectorProperty>
      <DoubleVectorProperty name="BoundsRange" label="Bounds Range" command="SetBoundsRange"
                            number_of_elements="2" default_values="0 1">
        <Documentation>The least and greatest value of every remapped array.</Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="Bounds"
                                   value="3"/>
        </Hints>
      </DoubleVectorProperty>
      <IntVectorProperty name="Conserve" command="SetConserve" number_of_elements="1"
                         default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Keep the integral of each field, by corrections near where they are due and
        within the bounds. On a plane or a sphere, cell averages keep theirs cell by cell even
        without this. For forces and counts, use Sum Arrays among the advanced properties. The
        destination needs faces.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Integral" label="Integral" command="SetIntegral"
                         number_of_elements="1" default_values="0">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Curved Surface"/>
          <Entry value="1" text="Flat Faces"/>
        </EnumerationDomain>
        <Documentation>What Conserve keeps. Curved Surface is the integral of the high-order fits, and
        costs no accuracy. Flat Faces is what Integrate Variables and a linear finite-element solver
        see; the result is then of second order.</Documentation>
        <Hints>
          <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="Conserve"
                                   value="1"/>
        </Hints>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeIndicators" label="Compute Indicators"
                         command="SetComputeIndicators" number_of_elements="1" default_values="1">
        <BooleanDomain name="bool"/>
        <Documentation>Add NAME_alpha, NAME_beta, NAME_marker, NAME_kind and NAME_strength, which
        show where each field has jumps and kinks. The remapped values do not depend on
        this.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeErrorEstimate" label="Compute Error Estimate"
                         command="SetComputeErrorEstimate" number_of_elements="1" default_values="0">
        <BooleanDomain name="bool"/>
        <Documentation>Add NAME_error, an estimate of each value's error in the field's own units.
        It shows where to distrust the result. The remapped values do not depend on this.</Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="IndicatorArray" label="Indicator Array" command="SetIndicatorArray"
                            number_of_elements="1" default_values="All Arrays">
        <ArrayListDomain name="array_list" none_string="All Arrays" input_domain_name="all_arrays"
                         data_type="VTK_FLOAT VTK_DOUBLE">&from-source;</ArrayListDomain>
        <Documentation>The one array that gets indicators, an error estimate and summaries in the
        field data. A filter made from the menu starts with the active array, which keeps the colour
        menu short; one made by a script starts with all.</Documentation>
      </StringVectorProperty>

      <StringVectorProperty name="SumArrays" label="Sum Arrays" command="AddSumArray"
                            clean_command="ClearSumArrays" repeat_command="1"
                            panel_visibility="advanced">
        &some-arrays;
        <Documentation>Arrays of amounts, such as nodal forces or counts. Their sum is kept, and for
        three components their moment too.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="ClassArrays" label="Class Arrays" command="AddClassArray"
                            clean_command="ClearClassArrays" repeat_command="1"
                            panel_visibility="advanced">
        &some-arrays;
        <Documentation>Arrays of codes, of any type. A cell takes the class with the most area, and a
        point the nearest.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="AngleArrays" label="Angle Arrays" command="AddAngleArray"
                            clean_command="ClearAngleArrays" repeat_command="1"
                            panel_visibility="advanced">
        &some-arrays;
        <Documentation>Arrays of directions in degrees, for which 359 lies next to 0.</Documentation>
      </StringVectorProperty>
      <IntVectorProperty name="InterpolateIntegers" label="Interpolate Integers"
                         command="SetInterpolateIntegers" number_of_elements="1" default_values="0"
                         panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Take integer arrays for measurements, such as heights, and give doubles.
        Otherwise they take the nearest value, as ids always do.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="OutputLocation" label="Output Location" command="SetOutputLocation"
                         number_of_elements="1" default_values="0" panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Same"/>
          <Entry value="1" text="Points"/>
          <Entry value="2" text="Cells"/>
        </EnumerationDomain>
        <Documentation>Where the arrays go on the destination. Points takes cell data to points, and
        Cells averages point data over cells, both at full order.</Documentation>
      </IntVectorProperty>

      <DoubleVectorProperty name="MinimumCoverage" label="Minimum Coverage"
                            command="SetMinimumCoverage" number_of_elements="1" default_values="0.5"
                            panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0" max="1"/>
        <Documentation>A target gets a value if this share of it has data: of the area of a cell, or
        of the linear weights of a point. At 0, any share will do.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="Normalization" label="Normalization" command="SetNormalization"
                         number_of_elements="1" default_values="0" panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Covered Area"/>
          <Entry value="1" text="Whole Cell"/>
        </EnumerationDomain>
        <Documentation>What a partly covered cell holds. Covered Area is the mean over the part that
        has data, as for a temperature. Whole Cell counts the rest as 0, which keeps the total of a
        flux.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="ComputeCoverage" label="Compute Coverage"
                         command="SetComputeCoverage" number_of_elements="1" default_values="0"
                         panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Add NAME_coverage, the share of each target that has data.</Documentation>
      </IntVectorProperty>
      <IntVectorProperty name="Extrapolate" label="Extrapolate" command="SetExtrapolate"
                         number_of_elements="1" default_values="0" panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="None"/>
          <Entry value="1" text="Nearest"/>
        </EnumerationDomain>
        <Documentation>Nearest gives each target without a value the nearest one along the source,
        as where two coasts differ. Sums that lie over no target go to the nearest one.</Documentation>
      </IntVectorProperty>

      <IntVectorProperty name="Weights" command="SetWeights" number_of_elements="1"
                         default_values="0" panel_visibility="advanced">
        <EnumerationDomain name="enum">
          <Entry value="0" text="Buhmann"/>
          <Entry value="1" text="Inverse Distance"/>
          <Entry value="2" text="Wu"/>
          <Entry value="3" text="Wendland"/>
        </EnumerationDomain>
        <Documentation>How the weight of a source value falls with its distance from the
        target.</Documentation>
        &only-for-fits;
      </IntVectorProperty>
      <DoubleVectorProperty name="Sigma" command="SetSigma" number_of_elements="1"
                            default_values="0" panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>Where the weights reach zero, in stencil radii: 1 or more. 0 picks the best for
        the degree and weights.</Documentation>
        &only-for-fits;
      </DoubleVectorProperty>
      <IntVectorProperty name="ENODegree" label="ENO Degree" command="SetENODegree"
                         number_of_elements="1" default_values="2" panel_visibility="advanced">
        <IntRangeDomain name="range" min="1" max="3"/>
        <Documentation>The degree of the fit beside a jump.</Documentation>
        &only-for-eno;
      </IntVectorProperty>
      <DoubleVectorProperty name="C0" command="SetC0" number_of_elements="1" default_values="1"
                            panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>How strongly the ENO fit discounts values beyond a jump.</Documentation>
        &only-for-eno;
      </DoubleVectorProperty>
      <DoubleVectorProperty name="C1" command="SetC1" number_of_elements="1" default_values="0.05"
                            panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>How strongly the ENO fit discounts values at a kink.</Documentation>
        &only-for-eno;
      </DoubleVectorProperty>

      &detection; &values;

      <DoubleVectorProperty name="FillValue" label="Fill Value" command="SetFillValue"
                            clean_command="SetFillValueToNaN" repeat_command="1"
                            panel_widget="wlseno_number_or_nan" panel_visibility="advanced">
        <!-- A list of at most one, because ParaView reads NaN back from a state file as 0. -->
        <Documentation>What unmapped targets get, and those where the field is missing. Empty
        means NaN.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="TangentVectors" label="Tangent Vectors" command="SetTangentVectors"
                         number_of_elements="1" default_values="0" panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Make arrays of three components tangent to the destination, except normals
        and texture coordinates.</Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="EastArray" label="East Array" command="SetEastArray"
                            number_of_elements="1" default_values="None"
                            panel_visibility="advanced">
        <ArrayListDomain name="array_list" none_string="None" input_domain_name="all_arrays"
                         data_type="VTK_FLOAT VTK_DOUBLE">&from-source;</ArrayListDomain>
        <Documentation>The eastward component of a vector on a sphere whose axis is z. With North
        Array it is remapped as one vector, right across the poles.</Documentation>
      </StringVectorProperty>
      <StringVectorProperty name="NorthArray" label="North Array" command="SetNorthArray"
                            number_of_elements="1" default_values="None"
                            panel_visibility="advanced">
        <ArrayListDomain name="array_list" none_string="None" input_domain_name="all_arrays"
                         data_type="VTK_FLOAT VTK_DOUBLE">&from-source;</ArrayListDomain>
        <Documentation>The northward component that goes with East Array.</Documentation>
      </StringVectorProperty>

      &surface;

      <DoubleVectorProperty name="MaximumDistance" label="Maximum Distance"
                            command="SetMaximumDistance" number_of_elements="1" default_values="0"
                            panel_visibility="advanced">
        <DoubleRangeDomain name="range" min="0"/>
        <Documentation>A target within this distance of the source is mapped, also past an open
        edge. 0 takes it from the size and curvature of the cells nearby, and stops at open
        edges.</Documentation>
      </DoubleVectorProperty>
      <IntVectorProperty name="MatchSphereRadius" label="Match Sphere Radius"
                         command="SetMatchSphereRadius" number_of_elements="1" default_values="0"
                         panel_visibility="advanced">
        <BooleanDomain name="bool"/>
        <Documentation>Remap between concentric spheres of different radius, such as a unit sphere
        and the Earth in metres. The output keeps the coordinates of the
        destination.</Documentation>
      </IntVectorProperty>
      <StringVectorProperty name="WeightFile" label="Weight File" command="SetWeightFile"
                            number_of_elements="1" default_values="" panel_visibility="advanced">
        <FileListDomain name="files"/>
        <Documentation>Write the linear operator to this file, for NCO, CDO and xESMF. It is
        the one for cells if a float or double cell array is ticked, otherwise that for points. ENO,
        bounds and conservation depend on the field, and are not in it. Cells where the first ticked
        array is missing get no weight.</Documentation>
        <Hints>
          <AcceptAnyFile/>
          <FileChooser extensions="nc" file_description="SCRIP weight files"/>
        </Hints>
      </StringVectorProperty>

      <PropertyGroup label="Quantities">
        <Property name="SumArrays"/><Property name="ClassArrays"/><Property name="AngleArrays"/>
        <Property name="InterpolateIntegers"/><Property name="OutputLocation"/>
      </PropertyGroup>
      <PropertyGroup label="Coverage">
        <Property name="MinimumCoverage"/><Property name="Normalization"/>
        <Property name="ComputeCoverage"/><Property name="Extrapolate"/>
      </PropertyGroup>
      <PropertyGroup label="Fit">
        <Property name="Weights"/><Property name="Sigma"/>
        <Property name="ENODegree"/><Property name="C0"/><Property name="C1"/>
      </PropertyGroup>
      <PropertyGroup label="Detection">
        &detection-members;
        <Hints>
          <PropertyWidgetDecorator type="CompositeDecorator">
            <Expression type="or">
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility" property="Method"
                                       value="0"/>
              <PropertyWidgetDecorator type="GenericDecorator" mode="visibility"
                                       property="ComputeIndicators" value="1"/>
            </Expression>
          </PropertyWidgetDecorator>
        </Hints>
      </PropertyGroup>
      <PropertyGroup label="Values">&values-members;<Property name="FillValue"/></PropertyGroup>
      <PropertyGroup label="Vectors">
        <Property name="TangentVectors"/><Property name="EastArray"/><Property name="NorthArray"/>
      </PropertyGroup>
      <PropertyGroup label="Geometry">
        <Property name="FeatureAngle"/><Property name="MergeTolerance"/>
        <Property name="MaximumDistance"/><Property name="MatchSphereRadius"/>
      </PropertyGroup>
      <PropertyGroup label="Export"><Property name="WeightFile"/></PropertyGroup>

      <Hints>
        <ShowInMenu category="Remapping" icon=":/WLSENORemap/remap.svg"/>
      </Hints>
    </SourceProxy>
  </ProxyGroup>
</ServerManagerConfiguration>
