import "@mantine/charts/styles.css";
import { BarChart } from "@mantine/charts";
import { Table, Text } from "@mantine/core";
import type { ReactNode } from "react";

export interface TripBar {
  id: string;
  label: string;
  trips: number;
}

interface TripChartProps {
  /** What a bar stands for. */
  unit: string;
  bars: TripBar[];
  chosen?: string;
  onChoose?(id: string): void;
}

export function TripChart({ unit, bars, chosen, onChoose }: TripChartProps): ReactNode {
  return (
    <>
      <BarChart
        h={220}
        data={bars.map((bar) => ({ ...bar, color: bar.id === chosen ? "orange.7" : "blue.6" }))}
        dataKey="label"
        series={[{ name: "trips", label: "Trips", color: "blue.6" }]}
        valueFormatter={(trips) => trips.toLocaleString()}
        xAxisProps={{ minTickGap: 24 }}
        yAxisProps={{ allowDecimals: false, width: 64 }}
        barChartProps={{ title: `Trips by ${unit.toLowerCase()}` }}
        barProps={
          onChoose && {
            cursor: "pointer",
            // A day without trips has no bar to click.
            background: { fill: "transparent" },
            onClick: ({ payload }) => onChoose(payload.id),
          }
        }
      />
      <details>
        <Text component="summary" size="sm" mt="xs" style={{ cursor: "pointer" }}>
          Show as a table
        </Text>
        <Table
          data={{ head: [unit, "Trips"], body: bars.map(({ label, trips }) => [label, trips.toLocaleString()]) }}
        />
      </details>
    </>
  );
}
